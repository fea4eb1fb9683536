/* The codec's statuses, and threads that share one codec and its cache. */
#define _DEFAULT_SOURCE
#include <pthread.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "codec/codec_ffi.h"
#include "codec/recipes.h"
#include "common/random.h"
#include "tests/check.h"

enum { LENGTH = 40, MAX_N = 24, THREADS = 4 };

typedef struct {
    const cs_codec *codec;
    size_t n, k;
    cs_random random;
} worker;

static void *decode_many(void *argument)
{
    worker *self = argument;
    uint8_t coded[MAX_N][LENGTH], survivors[MAX_N][LENGTH], decoded[MAX_N][LENGTH], indices[MAX_N];
    for (size_t i = 0; i < self->k * LENGTH; i++)
        coded[i / LENGTH][i % LENGTH] = (uint8_t)cs_random_next(&self->random);
    CHECK(cs_encode_batch(self->codec, (uint8_t *)coded, 1, LENGTH,
                          (uint8_t *)coded + self->k * LENGTH) == CS_OK);
    for (int round = 0; round < 1500; round++) {
        for (size_t chunk = 0, taken = 0; taken < self->k; chunk++)
            if (cs_random_below(&self->random, (uint32_t)(self->n - chunk)) < self->k - taken) {
                memcpy(survivors[taken], coded[chunk], LENGTH);
                indices[taken++] = (uint8_t)chunk;
            }
        CHECK(cs_decode_batch(self->codec, (uint8_t *)survivors, indices, 1, LENGTH,
                              (uint8_t *)decoded) == CS_OK);
        CHECK(memcmp(decoded, coded, self->k * LENGTH) == 0);

        uint8_t missing[MAX_N];
        memset(missing, 1, self->n);
        memset(decoded, 0, sizeof decoded);
        for (size_t i = 0; i < self->k; i++) {
            missing[indices[i]] = 0;
            memcpy(decoded[indices[i]], survivors[i], LENGTH);
        }
        CHECK(cs_repair_batch(self->codec, (uint8_t *)decoded, missing, 1, LENGTH) == CS_OK);
        CHECK(memcmp(decoded, coded, self->n * LENGTH) == 0);
    }
    return NULL;
}

/* The same matrix, which a custom codec inverts by elimination and has another cache for. */
static cs_codec *create(uint32_t n, uint32_t k, bool custom)
{
    cs_codec *codec, *copy;
    CHECK(cs_codec_create(n, k, CS_MATRIX_RS, NULL, &codec) == CS_OK);
    if (!custom)
        return codec;
    CHECK(cs_codec_create_custom(n, k, cs_codec_parity_rows(codec), NULL, &copy) == CS_OK);
    cs_codec_destroy(codec);
    return copy;
}

static void threads_share_a_codec(uint32_t n, uint32_t k, bool custom)
{
    cs_codec *codec = create(n, k, custom);
    pthread_t threads[THREADS];
    worker workers[THREADS];
    for (size_t i = 0; i < THREADS; i++) {
        workers[i] = (worker){codec, n, k, {i}};
        CHECK(pthread_create(&threads[i], NULL, decode_many, &workers[i]) == 0);
    }
    for (size_t i = 0; i < THREADS; i++)
        CHECK(pthread_join(threads[i], NULL) == 0);
    cs_codec_destroy(codec);
}

enum { WIDE_K = 100, FORKS = 30 };

typedef struct {
    cs_codec *codec;
    atomic_bool started, stop;
} decoding;

/* Empty chunks and a long recipe, so that most of the call is spent in the cache. */
static bool decodes_from_parity(const cs_codec *codec)
{
    uint8_t indices[WIDE_K];
    for (size_t i = 0; i < WIDE_K; i++)
        indices[i] = (uint8_t)(WIDE_K + i);
    return cs_decode_batch(codec, NULL, indices, 1, 0, NULL) == CS_OK;
}

static void *decode_until_stopped(void *argument)
{
    for (decoding *shared = argument; !shared->stop; shared->started = true)
        CHECK(decodes_from_parity(shared->codec));
    return NULL;
}

static void a_child_forked_during_a_decode_can_decode(void)
{
    decoding shared = {0};
    pthread_t thread;
    shared.codec = create(2 * WIDE_K, WIDE_K, true);
    CHECK(pthread_create(&thread, NULL, decode_until_stopped, &shared) == 0);
    while (!shared.started)
        usleep(100);
    for (int i = 0, status; i < FORKS; i++) {
        pid_t child = fork();
        if (child == 0) {
            alarm(10);
            _exit(!decodes_from_parity(shared.codec));
        }
        CHECK(child > 0 && waitpid(child, &status, 0) == child && status == 0);
    }
    shared.stop = true;
    CHECK(pthread_join(thread, NULL) == 0);
    cs_codec_destroy(shared.codec);
}

static void bad_arguments_get_a_status(void)
{
    cs_codec *codec;
    uint8_t bytes[8] = {0}, output[8];
    CHECK(cs_codec_create(4, 0, CS_MATRIX_RS, NULL, &codec) == CS_ERR_ARGUMENT);
    CHECK(cs_codec_create(4, 5, CS_MATRIX_RS, NULL, &codec) == CS_ERR_ARGUMENT);
    CHECK(cs_codec_create(256, 5, CS_MATRIX_RS, NULL, &codec) == CS_ERR_ARGUMENT);
    CHECK(cs_codec_create(4, 2, (cs_matrix)9, NULL, &codec) == CS_ERR_ARGUMENT);
    CHECK(cs_codec_create(4, 2, CS_MATRIX_RS, "abacus", &codec) == CS_ERR_KERNEL);
    CHECK(cs_codec_create(4, 2, CS_MATRIX_RS, NULL, NULL) == CS_ERR_ARGUMENT);

    CHECK(cs_codec_create_custom(4, 2, (const uint8_t[]){1, 1, 2, 2}, NULL, &codec) == CS_OK);
    CHECK(cs_encode_batch(codec, NULL, 1, 4, output) == CS_ERR_ARGUMENT);
    CHECK(cs_decode_batch(codec, bytes, (const uint8_t[]){0, 1}, 1, 4, output) == CS_OK);
    CHECK(cs_decode_batch(codec, bytes, (const uint8_t[]){2, 3}, 1, 4, output) == CS_ERR_SINGULAR);
    CHECK(cs_decode_batch(codec, bytes, (const uint8_t[]){1, 1}, 1, 4, output) == CS_ERR_INDEX);
    CHECK(cs_decode_batch(codec, bytes, (const uint8_t[]){0, 4}, 1, 4, output) == CS_ERR_INDEX);
    CHECK(cs_decode_batch(codec, bytes, (const uint8_t[]){0, 65}, 1, 4, output) == CS_ERR_INDEX);
    CHECK(cs_decode_batch(codec, bytes, (const uint8_t[]){0, 0}, 1, 4, output) == CS_ERR_INDEX);
    uint8_t coded[8] = {1, 2, 3, 4, 5, 6, 7, 8};
    const uint8_t too_many[8] = {1, 0, 0, 0, 1, 1, 1, 0}, singular[8] = {1, 0, 0, 0, 1, 1, 0, 0};
    CHECK(cs_repair_batch(codec, coded, too_many, 2, 1) == CS_ERR_LOST && coded[0] == 1);
    CHECK(cs_repair_batch(codec, coded, singular, 2, 1) == CS_ERR_SINGULAR && coded[0] == 1);
    CHECK(cs_repair_batch(codec, coded, NULL, 2, 1) == CS_ERR_ARGUMENT);
    CHECK(cs_repair_batch(codec, NULL, NULL, 0, 1) == CS_OK);
    CHECK(cs_rebuild(codec, NULL, bytes, 4, bytes, 0, NULL) == CS_ERR_ARGUMENT);
    CHECK(cs_update(codec, 0, bytes, bytes, 4, NULL) == CS_ERR_ARGUMENT);
    cs_codec_destroy(codec);
    cs_codec_destroy(NULL);
}

static void decode_status_is(const cs_codec *codec, const uint8_t *indices, cs_status status)
{
    static uint8_t chunks[CS_MAX_CHUNKS * 300], data[sizeof chunks];
    for (size_t length = 0; length <= 300; length = length * 4 + 4)
        CHECK(cs_decode_batch(codec, chunks, indices, 1, length, data) == status);
}

/* One wrong byte in a key that has a recipe, at each place, and so in each word of its hash. */
static void bad_indices_are_refused_beside_good_ones(uint32_t n, uint32_t k)
{
    cs_codec *codec = create(n, k, false);
    uint8_t indices[CS_MAX_CHUNKS];
    for (size_t i = 0; i < k; i++)
        indices[i] = (uint8_t)(i + 1);
    decode_status_is(codec, indices, CS_OK);
    for (size_t i = 0; i < k; i++) {
        const size_t bad[] = {n, 255, i + 129, k > 1 ? indices[(i + 1) % k] : n};
        for (size_t which = 0; which < sizeof bad / sizeof *bad; which++) {
            indices[i] = (uint8_t)bad[which];
            decode_status_is(codec, indices, CS_ERR_INDEX);
        }
        indices[i] = (uint8_t)(i + 1);
    }
    memset(indices, k > 1 ? 0 : 255, k);
    decode_status_is(codec, indices, CS_ERR_INDEX);
    cs_codec_destroy(codec);
}

/* A key of two words can be made to collide: its second word undoes a change in the first. */
static void indices_with_a_cached_patterns_hash_do_not_get_its_recipe(void)
{
    enum { K = 16 };
    cs_codec *codec;
    uint8_t good[K], bad[K] = {0};
    CHECK(cs_codec_create(K + 3, K, CS_MATRIX_RS, NULL, &codec) == CS_OK);
    for (size_t i = 0; i < K; i++)
        good[i] = (uint8_t)(i + 2);
    uint64_t last = cs_mixed_in(cs_recipe_hash(good, 8), good + 8);
    memcpy(bad + 8, &last, sizeof last);
    CHECK(cs_recipe_hash(bad, K) == cs_recipe_hash(good, K));
    decode_status_is(codec, good, CS_OK);
    decode_status_is(codec, bad, CS_ERR_INDEX);
    cs_codec_destroy(codec);
}

int main(void)
{
    bad_arguments_get_a_status();
    for (uint32_t k = 1; k < 100; k += 1 + k / 4) {
        bad_indices_are_refused_beside_good_ones(k + 1, k);
        bad_indices_are_refused_beside_good_ones(k + 3, k);
    }
    indices_with_a_cached_patterns_hash_do_not_get_its_recipe();
    a_child_forked_during_a_decode_can_decode();
    threads_share_a_codec(14, 10, false);
    threads_share_a_codec(MAX_N, 8, false);
    threads_share_a_codec(MAX_N, 8, true);
    return 0;
}
