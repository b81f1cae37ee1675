# dist.sh sets the variables.
name: apdubridge
version: ${VERSION}
arch: ${ARCH}
section: utils
maintainer: The apdubridge project <apdubridge@localhost>
license: Apache-2.0
description: |-
  lets web pages in any browser use a Ledger wallet, with your consent
  A background service that runs in your own account, listens on loopback only,
  and starts when a page first calls it.
overrides:
  deb:
    depends:
      - libc6 (>= ${GLIBC})
    recommends:
      - xdg-utils
  rpm:
    depends:
      - glibc >= ${GLIBC}
    recommends:
      - xdg-utils
contents:
  - src: ${BUILD}/apdubridge
    dst: /usr/bin/apdubridge
    expand: true
    file_info: { mode: 0755 }
  - src: installer/linux/60-apdubridge.rules
    dst: /usr/lib/udev/rules.d/60-apdubridge.rules
    file_info: { mode: 0644 }
  - src: installer/linux/apdubridge.socket
    dst: /usr/lib/systemd/user/apdubridge.socket
    file_info: { mode: 0644 }
  - src: installer/linux/apdubridge.service
    dst: /usr/lib/systemd/user/apdubridge.service
    file_info: { mode: 0644 }
  # On for every account. "apdubridge uninstall" masks it in one.
  - src: ../apdubridge.socket
    dst: /usr/lib/systemd/user/sockets.target.wants/apdubridge.socket
    type: symlink
  - dst: /usr/share/doc/apdubridge
    type: dir
  - src: ${BUILD}/LICENSE
    dst: /usr/share/doc/apdubridge/copyright
    expand: true
  - src: ${BUILD}/THIRD-PARTY-LICENSES.txt
    dst: /usr/share/doc/apdubridge/THIRD-PARTY-LICENSES.txt
    expand: true
  - src: ${BUILD}/install.md
    dst: /usr/share/doc/apdubridge/install.md
    expand: true
scripts:
  postinstall: installer/packaging/postinstall.sh
  preremove: installer/packaging/preremove.sh
  postremove: installer/packaging/postremove.sh
