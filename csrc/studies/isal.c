#include <string.h>

#include "codedswitch.h"
#include "studies/isal.h"

void cs_isal_encode(cs_isal_multiply multiply, uint8_t *tables, int k, int rows, uint8_t *data,
                    size_t packets, size_t length, uint8_t *parity)
{
    uint8_t *inputs[CS_MAX_CHUNKS], *outputs[CS_MAX_CHUNKS];
    for (; packets; packets--) {
        for (int i = 0; i < k; i++, data += length)
            inputs[i] = data;
        for (int i = 0; i < rows; i++, parity += length)
            outputs[i] = parity;
        multiply((int)length, k, rows, tables, inputs, outputs);
    }
}

void cs_isal_decode(cs_isal_multiply multiply, const cs_isal_inverse *inverses,
                    const uint32_t *inverse_of, const uint8_t *indices, int k, uint8_t *chunks,
                    size_t packets, size_t length, uint8_t *data)
{
    uint8_t *inputs[CS_MAX_CHUNKS], *outputs[CS_MAX_CHUNKS];
    for (; packets; packets--, indices += k, data += (size_t)k * length) {
        const cs_isal_inverse *inverse = &inverses[*inverse_of++];
        for (int i = 0; i < k; i++, chunks += length)
            inputs[i] = chunks;
        for (int i = 0; i < k - inverse->rows; i++)
            memcpy(data + indices[i] * length, inputs[i], length);
        for (int i = 0; i < inverse->rows; i++)
            outputs[i] = data + inverse->missing[i] * length;
        if (inverse->rows)
            multiply((int)length, k, inverse->rows, inverse->tables, inputs, outputs);
    }
}

void cs_isal_repair(cs_isal_multiply multiply, const cs_isal_inverse *inverses,
                    const uint32_t *inverse_of, int k, int n, size_t packets, size_t length,
                    uint8_t *coded)
{
    uint8_t *inputs[CS_MAX_CHUNKS], *outputs[CS_MAX_CHUNKS];
    for (; packets; packets--, coded += (size_t)n * length) {
        const cs_isal_inverse *inverse = &inverses[*inverse_of++];
        for (int i = 0; i < k; i++)
            inputs[i] = coded + inverse->survivors[i] * length;
        for (int i = 0; i < inverse->rows; i++)
            outputs[i] = coded + inverse->missing[i] * length;
        if (inverse->rows)
            multiply((int)length, k, inverse->rows, inverse->tables, inputs, outputs);
    }
}

enum { MOST_MISSING = CS_MAX_CHUNKS / 2, REGISTER_BYTES = 64 };

/* ISA-L's own example inverts all k rows. As our codec does, this inverts only the block of the
 * missing chunks, and it then has ISA-L's vector code apply that to the parity's equations. */
void cs_isal_invert_and_decode(cs_isal_multiply multiply, cs_isal_make_tables make_tables,
                               cs_isal_invert invert, const uint8_t *parity_rows, uint8_t *tables,
                               const uint8_t *indices, int k, uint8_t *chunks, size_t packets,
                               size_t length, uint8_t *data)
{
    uint8_t block[MOST_MISSING * MOST_MISSING], inverse[MOST_MISSING * MOST_MISSING];
    uint8_t equations[MOST_MISSING][CS_MAX_CHUNKS], solved[MOST_MISSING * CS_MAX_CHUNKS];
    uint8_t missing[MOST_MISSING], *inputs[MOST_MISSING], *outputs[MOST_MISSING];
    uint8_t products[MOST_MISSING][CS_MAX_CHUNKS];
    int width = k < REGISTER_BYTES ? REGISTER_BYTES : k; /* or it would go scalar */
    size_t packet_bytes = (size_t)k * length;
    for (; packets; packets--, indices += k, chunks += packet_bytes, data += packet_bytes) {
        int kept = 0, rows = 0;
        for (int chunk = 0; chunk < k; chunk++) {
            if (indices[kept] == chunk)
                kept++;
            else
                missing[rows++] = (uint8_t)chunk;
        }
        for (int row = 0; row < rows; row++) {
            const uint8_t *parity = parity_rows + (indices[kept + row] - k) * k;
            inputs[row] = memset(equations[row], 0, (size_t)width);
            outputs[row] = products[row];
            for (int i = 0; i < rows; i++)
                block[row * rows + i] = parity[missing[i]];
            for (int i = 0; i < kept; i++)
                equations[row][i] = parity[indices[i]];
            equations[row][kept + row] = 1;
        }
        if (rows) {
            invert(block, inverse, rows);
            make_tables(rows, rows, inverse, tables);
            multiply(width, rows, rows, tables, inputs, outputs);
            for (int row = 0; row < rows; row++)
                memcpy(solved + row * k, products[row], (size_t)k);
            make_tables(k, rows, solved, tables);
        }
        cs_isal_inverse recovery = {tables, indices, missing, rows};
        cs_isal_decode(multiply, &recovery, &(uint32_t){0}, indices, k, chunks, 1, length, data);
    }
}
