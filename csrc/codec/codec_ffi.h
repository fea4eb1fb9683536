/* Codec calls for Python and the buffer, which have checked their arguments. */
#ifndef CS_CODEC_FFI_H
#define CS_CODEC_FFI_H

#include "codedswitch.h"

/* Fills the first `count` chunks, k <= count <= n, each of ceil(length / k) bytes. */
void cs_encode_packet(const cs_codec *codec, const uint8_t *payload, size_t length,
                      uint8_t *const *chunks, size_t count);
/* Writes exactly `length` bytes from k chunks of ceil(length / k) bytes. */
cs_status cs_decode_packet(const cs_codec *codec, const uint8_t *const *chunks,
                           const uint8_t *indices, size_t length, uint8_t *payload);
/* cs_update into other memory, which saves copying. */
void cs_update_packet(const cs_codec *codec, uint32_t index, const uint8_t *before,
                      const uint8_t *after, size_t chunk_bytes, const uint8_t *const *parity,
                      uint8_t *const *updated);

/* Fills basis[k] with the first of the indices whose chunks are independent. */
cs_status cs_pick_basis(const cs_codec *codec, const uint8_t *indices, size_t count,
                        uint8_t *basis);

/* Finds the chunks that disagree with the rest, at most (count - k) / 2 of them, and sets
 * their damaged[count]. A custom matrix only detects: any damage is CS_ERR_DAMAGED. */
cs_status cs_locate_damage(const cs_codec *codec, const uint8_t *const *chunks,
                           const uint8_t *indices, size_t count, size_t chunk_bytes,
                           uint8_t *damaged);

/* cs_decode_batch for indices of 1, 2, 4 or 8 bytes each. */
cs_status cs_decode_batch_wide(const cs_codec *codec, const uint8_t *chunks, const uint8_t *indices,
                               size_t index_bytes, size_t packets, size_t chunk_bytes,
                               uint8_t *data);

/* What cs_repair_batch would answer, with the packet at fault in *refused. */
cs_status cs_repair_check(const cs_codec *codec, const uint8_t *missing, size_t packets,
                          size_t *refused);

const uint8_t *cs_codec_parity_rows(const cs_codec *codec);

#endif
