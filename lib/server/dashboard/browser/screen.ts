/** The width below which the styles stack the page in one column. */
export const narrowScreen = matchMedia('(width < 800px)');
