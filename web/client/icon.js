/** What wallet pickers show. */
export const ICON = `data:image/svg+xml,${encodeURIComponent(
  '<svg xmlns="http://www.w3.org/2000/svg" width="96" height="96" viewBox="0 0 32 32"><rect width="32" height="32" rx="8" fill="#2f54d8"/><path d="M6 13h20M8 23c0-5 3.5-8 8-8s8 3 8 8M10 9v4m12-4v4" fill="none" stroke="#fff" stroke-width="2.4" stroke-linecap="round"/></svg>',
)}`;
