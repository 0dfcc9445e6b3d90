/** Whether typed arrays lie as our formats do, and so can be copied whole. */
export const IS_LITTLE_ENDIAN = new Uint8Array(Uint16Array.of(1).buffer)[0] === 1;
