/** The generator polynomial of the zip format's CRC-32, with its bits reversed. */
const POLYNOMIAL = 0xedb88320;

const REMAINDERS = Int32Array.from({ length: 256 }, (_, byte) => {
  let remainder = byte;
  for (let bit = 0; bit < 8; bit++) remainder = (remainder >>> 1) ^ (remainder & 1 ? POLYNOMIAL : 0);
  return remainder;
});

/** The CRC-32 of `bytes`, or of all that `previous` was computed from followed by `bytes`. */
export function crc32(bytes: Uint8Array, previous = 0): number {
  let remainder = ~previous;
  for (let index = 0; index < bytes.length; index++) {
    remainder = (remainder >>> 8) ^ REMAINDERS[(remainder ^ bytes[index]) & 0xff];
  }
  return ~remainder >>> 0;
}
