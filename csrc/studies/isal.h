/* Loops that call ISA-L once per packet, so that the benchmark charges it no Python.
 * They are an extension of their own. */
#ifndef CS_ISAL_H
#define CS_ISAL_H

#include <stddef.h>
#include <stdint.h>

/* The signature of ec_encode_data. */
typedef void (*cs_isal_multiply)(int length, int k, int rows, uint8_t *tables, uint8_t **inputs,
                                 uint8_t **outputs);

/* Those of ec_init_tables and gf_invert_matrix. */
typedef void (*cs_isal_make_tables)(int k, int rows, uint8_t *matrix, uint8_t *tables);
typedef int (*cs_isal_invert)(uint8_t *matrix, uint8_t *inverse, int rows);

/* How to get `rows` missing chunks from k survivors, which ascend. */
typedef struct {
    uint8_t *tables;
    const uint8_t *survivors, *missing;
    int rows;
} cs_isal_inverse;

void cs_isal_encode(cs_isal_multiply multiply, uint8_t *tables, int k, int rows, uint8_t *data,
                    size_t packets, size_t length, uint8_t *parity);
/* In both, a packet's inverse is inverses[inverse_of[packet]]. */
void cs_isal_decode(cs_isal_multiply multiply, const cs_isal_inverse *inverses,
                    const uint32_t *inverse_of, const uint8_t *indices, int k, uint8_t *chunks,
                    size_t packets, size_t length, uint8_t *data);
void cs_isal_repair(cs_isal_multiply multiply, const cs_isal_inverse *inverses,
                    const uint32_t *inverse_of, int k, int n, size_t packets, size_t length,
                    uint8_t *coded);
/* Works out each packet's inverse too, in tables[32 * k * k]. Its indices ascend. */
void cs_isal_invert_and_decode(cs_isal_multiply multiply, cs_isal_make_tables make_tables,
                               cs_isal_invert invert, const uint8_t *parity_rows, uint8_t *tables,
                               const uint8_t *indices, int k, uint8_t *chunks, size_t packets,
                               size_t length, uint8_t *data);

#endif
