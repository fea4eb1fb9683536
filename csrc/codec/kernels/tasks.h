/* Following recipes for short chunks, where a mispredicted branch on how many are missing would
 * cost as much as the arithmetic. A block of packets is first sorted into tasks by that number,
 * and then each kind of task has a loop of its own. */

enum {
    TASK_ROWS = 4,
    TASK_KINDS = TASK_ROWS + 1,
    MAX_TASKS = 64,
    BLOCK_BYTES = 16384 /* of packets */
};

/* Longer packets go by tiles, which cost more to start but prefetch as they go. */
CS_INLINE bool suits_tasks(size_t length, size_t chunks)
{
    return length <= (VEC_BYTES == 64 ? 192 : 128) || length * chunks <= 1024;
}

typedef struct {
    const cs_recipe *recipe;
    size_t start; /* of the packet in the batch */
} task;

typedef struct {
    size_t columns, length, head_bytes;
    const uint8_t *const *inputs; /* a decode's: those of the first packet */
    uint8_t *output;
} task_batch;

typedef void (*task_runner)(const task_batch *batch, const task *next, const task *end);

CS_INLINE void run_tasks(const task_batch *batch, const task *next, const task *end, shape form,
                         access how)
{
    const size_t head_bytes = batch->head_bytes;
    uint8_t *outputs[MAX_ROWS];
    product job;
    job.columns = batch->columns;
    job.length = batch->length;
    job.inputs = batch->inputs;
    job.first_output = batch->output;
    do {
        job.start = next->start;
        aim_recipe(&job, next->recipe, head_bytes, job.first_output, outputs, form);
        product_by(&job, form, how);
    } while (++next < end);
}

/* A loop for each kind of length, so that none tests it again for every load and store. */
CS_INLINE void run_tasks_by_length(const task_batch *batch, const task *next, const task *end,
                                   shape form)
{
    if (batch->length >= VEC_BYTES)
        run_tasks(batch, next, end, form, WHOLE);
#ifdef VEC_HALVES
    else if (batch->length == 16)
        run_tasks(batch, next, end, form, HALVES);
    else if (batch->length < 8) /* the same call, which the compiler then cuts to fit */
        run_tasks(batch, next, end, form, HALVES);
    else if (batch->length < 16)
        run_tasks(batch, next, end, form, HALVES);
#endif
    else
        run_tasks(batch, next, end, form, SHORT);
}

#define TASK_RUNNER(name, form)                                                    \
    SEPARATE void name(const task_batch *batch, const task *next, const task *end) \
    {                                                                              \
        run_tasks_by_length(batch, next, end, (form) | OFFSET | NO_PREFETCH);      \
    }
#define TASK_RUNNERS(name, form)                                                            \
    TASK_RUNNER(name##_1, SHAPE(0, 1) | (form)) TASK_RUNNER(name##_2, SHAPE(0, 2) | (form)) \
    TASK_RUNNER(name##_3, SHAPE(0, 3) | (form)) TASK_RUNNER(name##_4, SHAPE(0, 4) | (form)) \
    TASK_RUNNER(name##_xor, SHAPE(0, 1) | XOR_LAST | (form))

TASK_RUNNER(copy_tasks, SHAPE(0, 0) | COPIES_TO_PLACE)
TASK_RUNNERS(decode_tasks, COPIES_TO_PLACE)
TASK_RUNNERS(repair_tasks, IN_PLACE)

/* By plain_xor, and then by the number of rows. */
static const task_runner decode_runners[2][TASK_KINDS] = {
    {copy_tasks, decode_tasks_1, decode_tasks_2, decode_tasks_3, decode_tasks_4},
    {copy_tasks, decode_tasks_xor}};
static const task_runner repair_runners[2][TASK_KINDS] = {
    {NULL, repair_tasks_1, repair_tasks_2, repair_tasks_3, repair_tasks_4},
    {NULL, repair_tasks_xor}};

/* A byte counts each kind's tasks. Counts in memory would make each packet wait for the last. */
typedef uint64_t task_counts;

CS_INLINE task_counts add_task(task (*lists)[MAX_TASKS], task_counts counts, size_t rows, task next)
{
    lists[rows][counts >> 8 * rows & 255] = next;
    return counts + ((task_counts)1 << 8 * rows);
}

/* Tasks run out of order, which the CPU's own prefetcher cannot follow. So a packet is fetched as
 * it is sorted: that costs about 7% in cache, and saves a third of the time from memory. */
CS_INLINE void prefetch_packet(const uint8_t *input, const uint8_t *output, size_t bytes,
                               shape form)
{
    for (size_t at = 0; at < bytes; at += CS_LINE_BYTES) {
        if (!(form & IN_PLACE))
            prefetch(input, at);
        prefetch(output, at);
    }
}

static void run_lists(const task_runner *runners, const task_batch *batch, task (*lists)[MAX_TASKS],
                      task_counts counts)
{
    for (size_t rows = 0; counts; rows++, counts >>= 8)
        if (counts & 255 && runners[rows])
            runners[rows](batch, lists[rows], lists[rows] + (counts & 255));
}

CS_INLINE size_t block_bytes(size_t packet_bytes)
{
    return cs_smaller(BLOCK_BYTES, MAX_TASKS * packet_bytes);
}
