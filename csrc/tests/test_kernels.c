/* Every usable kernel against bit-by-bit arithmetic, with buffers that touch protected pages.
 * Arguments, if any, are the exact list of kernels that dispatch must offer. */
#define _DEFAULT_SOURCE
#include <stdbool.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "codec/codec_ffi.h"
#include "common/random.h"
#include "tests/check.h"

enum { AREA_BYTES = 1 << 20, MARGIN = 64, UNTOUCHED = 0xA5 };

/* A pattern that is new to a codec takes another path than one that it has met. */
enum { MEETINGS = 2 };

static cs_random generator = {1};
static uint8_t products[256][256];
static uint8_t *input_area, *output_area;

static void fill_products(void)
{
    for (unsigned a = 0; a < 256; a++)
        for (unsigned b = 0; b < 256; b++)
            for (unsigned bit = 0, shifted = a; bit < 8; bit++) {
                if (b >> bit & 1)
                    products[a][b] ^= (uint8_t)shifted;
                shifted = shifted << 1 ^ (shifted & 0x80 ? 0x11D : 0);
            }
}

static uint8_t *fenced_area(void)
{
    size_t page = (size_t)sysconf(_SC_PAGESIZE);
    uint8_t *all = mmap(NULL, AREA_BYTES + 2 * page, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    CHECK(all != MAP_FAILED && mprotect(all + page, AREA_BYTES, PROT_READ | PROT_WRITE) == 0);
    return all + page;
}

/* gap bytes before the fence at the end; a negative gap means right after the first fence. */
static uint8_t *place(uint8_t *area, size_t bytes, int gap)
{
    uint8_t *start = gap < 0 ? area : area + AREA_BYTES - bytes - gap;
    uint8_t *low = gap < 0 ? start : start - MARGIN;
    memset(low, UNTOUCHED, bytes + MARGIN + (size_t)(gap < 0 ? 0 : gap));
    return start;
}

static void check_output(const uint8_t *output, const uint8_t *expected, size_t bytes, int gap)
{
    CHECK(memcmp(output, expected, bytes) == 0);
    for (int i = 0; i < (gap < 0 ? MARGIN : gap); i++)
        CHECK(output[bytes + (size_t)i] == UNTOUCHED);
    for (int i = 1; gap >= 0 && i <= MARGIN; i++)
        CHECK(output[-i] == UNTOUCHED);
}

static int compare_bytes(const void *a, const void *b)
{
    return *(const uint8_t *)a - *(const uint8_t *)b;
}

/* Decoders take another path while the indices ascend, so most packets' do. */
static void pick_survivors(size_t n, size_t k, uint32_t shuffled_one_in, uint8_t *indices)
{
    uint8_t order[CS_MAX_CHUNKS];
    for (size_t i = 0; i < n; i++)
        order[i] = (uint8_t)i;
    for (size_t i = 0; i < k; i++) {
        size_t pick = i + cs_random_below(&generator, (uint32_t)(n - i));
        indices[i] = order[pick];
        order[pick] = order[i];
    }
    if (cs_random_below(&generator, shuffled_one_in))
        qsort(indices, k, 1, compare_bytes);
}

/* Some packets lose as many chunks as they can, some fewer. Any byte but 0 marks a loss. */
static void check_repair(const cs_codec *codec, size_t n, size_t k, size_t packets, size_t length,
                         int gap, const uint8_t *data, const uint8_t *parity)
{
    static uint8_t whole[AREA_BYTES];
    uint8_t *missing = memset(place(input_area, packets * n, gap), 0, packets * n);
    uint8_t *coded = place(output_area, packets * n * length, gap);
    for (size_t packet = 0; packet < packets; packet++) {
        memcpy(whole + packet * n * length, data + packet * k * length, k * length);
        memcpy(whole + (packet * n + k) * length, parity + packet * (n - k) * length,
               (n - k) * length);
    }
    memcpy(coded, whole, packets * n * length);
    for (size_t loss = 0; loss < packets * (n - k); loss++) {
        size_t chunk = loss / (n - k) * n + cs_random_below(&generator, (uint32_t)n);
        missing[chunk] = (uint8_t)(cs_random_below(&generator, 8) ? 1u << loss % 8 : 0);
    }
    for (int meeting = 0; meeting < MEETINGS; meeting++) {
        for (size_t chunk = 0; chunk < packets * n; chunk++)
            if (missing[chunk])
                memset(coded + chunk * length, 0xFF, length);
        CHECK(cs_repair_batch(codec, coded, missing, packets, length) == CS_OK);
        check_output(coded, whole, packets * n * length, gap);
    }
}

static void check_update(const cs_codec *codec, size_t n, size_t k, size_t length, int gap,
                         const uint8_t *data, const uint8_t *parity)
{
    static uint8_t expected[AREA_BYTES];
    size_t bytes = (n - k) * length;
    uint32_t index = cs_random_below(&generator, (uint32_t)k);
    uint8_t *before = place(input_area, 2 * length, gap), *after = before + length;
    uint8_t *output = memcpy(place(output_area, bytes, gap), parity, bytes), *rows[CS_MAX_CHUNKS];
    memcpy(before, data + index * length, length);
    for (size_t at = 0; at < length; at++)
        after[at] = (uint8_t)cs_random_next(&generator);
    for (size_t row = 0; row < n - k; row++) {
        const uint8_t *times = products[cs_codec_parity_rows(codec)[row * k + index]];
        rows[row] = output + row * length;
        for (size_t at = 0; at < length; at++)
            expected[row * length + at] = rows[row][at] ^ times[before[at]] ^ times[after[at]];
    }
    CHECK(cs_update(codec, index, before, after, length, rows) == CS_OK);
    check_output(output, expected, bytes, gap);
}

static void check_batch(const cs_codec *codec, size_t n, size_t k, size_t packets, size_t length,
                        int gap)
{
    static uint8_t data[AREA_BYTES], parity[AREA_BYTES], indices[AREA_BYTES];
    size_t rows = n - k, data_bytes = packets * k * length, parity_bytes = packets * rows * length;
    const uint8_t *matrix = cs_codec_parity_rows(codec);
    size_t padding = length ? cs_random_below(&generator, (uint32_t)k) : 0;
    for (size_t i = 0; i < data_bytes; i++)
        data[i] = (uint8_t)cs_random_next(&generator);
    memset(data + k * length - padding, 0, padding);
    memset(parity, 0, parity_bytes);
    for (size_t chunk = 0; chunk < packets * rows; chunk++)
        for (size_t column = 0; column < k; column++) {
            const uint8_t *times = products[matrix[chunk % rows * k + column]];
            const uint8_t *from = data + (chunk / rows * k + column) * length;
            for (size_t at = 0; at < length; at++)
                parity[chunk * length + at] ^= times[from[at]];
        }

    check_repair(codec, n, k, packets, length, gap, data, parity);
    check_update(codec, n, k, length, gap, data, parity);

    uint8_t *input = memcpy(place(input_area, data_bytes, gap), data, data_bytes);
    uint8_t *output = place(output_area, parity_bytes, gap);
    CHECK(cs_encode_batch(codec, input, packets, length, output) == CS_OK);
    check_output(output, parity, parity_bytes, gap);

    for (size_t packet = 0; packet < packets; packet++)
        pick_survivors(n, k, (uint32_t)packets + 3, indices + packet * k);
    for (size_t i = 0; i < packets * k; i++)
        memcpy(input + i * length,
               indices[i] < k ? data + (i / k * k + indices[i]) * length
                              : parity + (i / k * rows + indices[i] - k) * length,
               length);
    for (int meeting = 0; meeting < MEETINGS; meeting++) {
        output = place(output_area, data_bytes, gap);
        CHECK(cs_decode_batch(codec, input, indices, packets, length, output) == CS_OK);
        check_output(output, data, data_bytes, gap);
    }

    /* The last packet again, chunk by chunk, with its padding cut off. */
    const uint8_t *survivors[CS_MAX_CHUNKS];
    size_t last = (packets - 1) * k;
    size_t payload_bytes = length ? k * length - cs_random_below(&generator, (uint32_t)k) : 0;
    for (size_t i = 0; i < k; i++)
        survivors[i] = input + (last + i) * length;
    output = place(output_area, payload_bytes, gap);
    CHECK(cs_decode_packet(codec, survivors, indices + last, payload_bytes, output) == CS_OK);
    check_output(output, data + last * length, payload_bytes, gap);

    /* And whole, as the buffer asks for it. */
    output = place(output_area, k * length, gap);
    CHECK(cs_decode_packet(codec, survivors, indices + last, k * length, output) == CS_OK);
    check_output(output, data + last * length, k * length, gap);

    uint8_t *chunks[CS_MAX_CHUNKS];
    memcpy(data + k * length, parity, rows * length);
    input = memcpy(place(input_area, k * length - padding, gap), data, k * length - padding);
    output = place(output_area, n * length, gap);
    for (size_t i = 0; i < n; i++)
        chunks[i] = output + i * length;
    cs_encode_packet(codec, input, k * length - padding, chunks, n);
    check_output(output, data, n * length, gap);

    /* Adaptive parity stores only the first chunks. */
    size_t count = k + cs_random_below(&generator, (uint32_t)rows + 1);
    output = place(output_area, count * length, gap);
    for (size_t i = 0; i < count; i++)
        chunks[i] = output + i * length;
    cs_encode_packet(codec, input, k * length - padding, chunks, count);
    check_output(output, data, count * length, gap);
}

static void check_code(const char *kernel, uint32_t n, uint32_t k, cs_matrix matrix)
{
    cs_codec *codec;
    CHECK(cs_codec_create(n, k, matrix, kernel, &codec) == CS_OK);
    CHECK(strcmp(cs_codec_kernel(codec), kernel) == 0);
    for (size_t length = 0; length <= 200; length++) {
        check_batch(codec, n, k, length <= 32 ? 25 : 3, length, 0);
        check_batch(codec, n, k, 1, length, -1);
        for (int gap = 1; gap < 64 && n == 6 && k == 4; gap++)
            check_batch(codec, n, k, 1, length, gap);
    }
    for (size_t length = 250; length < 12000; length = length * 3 / 2 + 1)
        check_batch(codec, n, k, 2, length, (int)(length % 7));
    cs_codec_destroy(codec);
}

/* Too slow to try at every length. A custom matrix is inverted, and a built-in one is not. */
static void check_wide_code(const char *kernel, uint32_t n, uint32_t k, cs_matrix matrix,
                            bool custom)
{
    static const size_t lengths[] = {1, 3, 4, 7, 8, 15, 16, 17, 31, 32, 33, 64, 65, 129, 257, 321};
    cs_codec *built_in, *copy;
    CHECK(cs_codec_create(n, k, matrix, kernel, &built_in) == CS_OK);
    CHECK(cs_codec_create_custom(n, k, cs_codec_parity_rows(built_in), kernel, &copy) == CS_OK);
    for (size_t i = 0; i < sizeof lengths / sizeof *lengths; i += n > 200 ? 6 : 1)
        check_batch(custom ? copy : built_in, n, k, n > 64 ? 1 : 3, lengths[i], i % 2 ? -1 : 0);
    cs_codec_destroy(built_in);
    cs_codec_destroy(copy);
}

/* Many blocks of packets, and with 40,20 more patterns than the codec has room to remember. */
static void check_long_batch(const char *kernel, uint32_t n, uint32_t k, size_t packets)
{
    cs_codec *codec;
    CHECK(cs_codec_create(n, k, CS_MATRIX_RS, kernel, &codec) == CS_OK);
    check_batch(codec, n, k, packets, 2, 0);
    check_batch(codec, n, k, 70, 33, 0);
    cs_codec_destroy(codec);
}

int main(int count, char **expected)
{
    static const uint32_t codes[][2] = {{1, 1}, {3, 1}, {3, 2},  {4, 2},   {4, 3},  {5, 3},
                                        {5, 4}, {6, 4}, {7, 6},  {7, 5},   {8, 5},  {8, 4},
                                        {4, 4}, {9, 4}, {14, 10}, {20, 9}, {17, 1},
                                        {9, 8}, {10, 8}};
    static const uint32_t wide[][2] = {{12, 8},  {17, 13}, {17, 16}, {16, 2},
                                       {26, 24}, {33, 32}, {30, 20}, {40, 19},
                                       {66, 65}, {72, 66}, {140, 3}, {255, 130}};
    fill_products();
    input_area = fenced_area();
    output_area = fenced_area();
    int position = 0;
    for (const char *kernel; (kernel = cs_kernel_name((size_t)position)); position++) {
        CHECK(count == 1 || (position + 1 < count && strcmp(kernel, expected[position + 1]) == 0));
        for (size_t i = 0; i < sizeof codes / sizeof *codes; i++) {
            check_code(kernel, codes[i][0], codes[i][1], CS_MATRIX_RS);
            check_code(kernel, codes[i][0], codes[i][1], CS_MATRIX_CAUCHY);
        }
        for (size_t i = 0; i < sizeof wide / sizeof *wide; i++) {
            check_wide_code(kernel, wide[i][0], wide[i][1], (cs_matrix)(i % 4), false);
            if (wide[i][0] < 200)
                check_wide_code(kernel, wide[i][0], wide[i][1], (cs_matrix)(3 - i % 4), true);
        }
        check_wide_code(kernel, 33, 32, CS_MATRIX_RS, false); /* a plain XOR */
        check_long_batch(kernel, 12, 8, 300);
        check_long_batch(kernel, 40, 20, 1000);
        printf("%s: passed\n", kernel);
    }
    CHECK(position > 0 && (count == 1 || position + 1 == count));
    return 0;
}
