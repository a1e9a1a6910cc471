export const SEGMENT_BYTES = 0x10000;
export const PARAGRAPH = 16;
