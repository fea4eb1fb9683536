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
