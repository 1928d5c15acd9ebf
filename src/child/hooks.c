/*
 * hooks.c - counting an allocator's work.
 *
 * A call pays once for each 64-byte line that it touches. To know whether it has paid, each line
 * has a stamp: the number of the last call that touched it.
 *
 * A list walk calls two hooks for each node, so the usual case must take only a few instructions.
 * That case is a single word of the heap in the counted build, and `touch` handles it. Everything
 * else goes to `slow_path`.
 */
#include "child/hooks.h"

#include <errno.h>

#include "base/os/os.h"
#include "child/access_log.h"
#include "child/crash.h"
#include "child/stack.h"
#include "compat/extras.h"
#include "memlib.h"

/* A range of memory. If `stamps` is NULL, using it costs no work. */
typedef struct {
    uintptr_t start, size;
    uint32_t *stamps;
} area_t;

static struct {
    /* For the fast path. In the logged build both areas are empty, so that it is never taken. */
    area_t quick;               /* the arena */
    area_t ignored;             /* the globals that have no initial value, if they cost nothing */
    uint32_t call;              /* the number of the call in progress */
    uint64_t lines, bulk_bytes; /* what that call has cost so far */

    bool in_call, logged;
    size_t sample;        /* the first of the job's samples that has not ended */
    uintptr_t stack_top;  /* where this call's stack starts */
    uintptr_t stack_used; /* the lowest address in it that the call was seen to use */
    const void *resized;  /* the block of a realloc in progress, or NULL */

    struct {
        uint64_t length; /* 0 unless the last struct was written, and was charged in bulk */
        uintptr_t code;
    } stored; /* see hook_struct */

    area_t areas[REGION_ELSEWHERE], stack;
    const replay_t *replay;
    const struct mm_watched *watched;
    findings_t *findings;
} hooks;

static bool holds(uintptr_t start, uintptr_t size, const void *address, size_t length)
{
    uintptr_t offset = (uintptr_t)address - start;
    return offset < size && length <= size - offset;
}

/* No stamp is above `call`, and `<` compiles to fewer instructions than `!=`, with no branch. */
static void touch_line(uint32_t *stamps, uintptr_t offset)
{
    hooks.lines += stamps[offset / WORK_LINE] < hooks.call;
    stamps[offset / WORK_LINE] = hooks.call;
}

static bool is_on_its_stack(const void *address, size_t length)
{
    return holds(hooks.stack.start, hooks.stack_top - hooks.stack.start, address, length);
}

/* Constants, errno and the like cost nothing. */
static bool is_free_to_use(const void *address, size_t length, bool writes)
{
    const struct mm_extent *constants = &hooks.watched->constants;
    if (holds((uintptr_t)constants->start, (uintptr_t)(constants->end - constants->start), address,
              length)) {
        return !writes;
    }
    if (address == &stdin || address == &stdout || address == &stderr) {
        return !writes && length == sizeof(FILE *);
    }
    return (address == &errno || address == &verbose) && length == sizeof(int);
}

static region_t region_of(const void *address, size_t length)
{
    for (int region = REGION_HEAP; region >= 0; region--) {
        if (holds(hooks.areas[region].start, hooks.areas[region].size, address, length)) {
            return (region_t)region;
        }
    }
    return REGION_ELSEWHERE;
}

/* Returns whether the area costs work. An access in bulk is left for hook_bulk to charge. */
static bool count_lines(const area_t *area, const void *address, size_t length)
{
    uintptr_t first = (uintptr_t)address - area->start;
    if (area->stamps != NULL && length <= WORK_BULK) {
        for (uintptr_t at = first; at < first + length; at += WORK_LINE - at % WORK_LINE) {
            touch_line(area->stamps, at);
        }
    }
    return area->stamps != NULL;
}

static uint64_t work_so_far(void)
{
    return hooks.lines * WORK_UNIT + hooks.bulk_bytes;
}

static void charge_site(const void *code, uint64_t work)
{
    if (work == 0 || hooks.replay->job.watch != WATCH_PROFILE) {
        return;
    }
    uint32_t op = hooks.replay->shared->op;
    size_t column = op == NO_OP ? CALL_INIT : hooks.replay->ops[op].kind;
    hooks.findings->site_work[access_log_site(code)][column] += work;
    if (++hooks.findings->accesses == hooks.replay->job.access_budget) {
        crash_stop(STOP_ENDLESS);
    }
}

static void log_access(const void *address, size_t length, access_kind_t kind, const void *code)
{
    /* A copy that starts in the heap belongs to the heap, even if it runs off the end. */
    bool in_bulk = kind == ACCESS_BULK_READ || kind == ACCESS_BULK_WRITE;
    region_t region = region_of(address, in_bulk ? 1 : length);
    uint64_t start = 0;
    if (region == REGION_HEAP) {
        start = (uintptr_t)mem_heap_lo(); /* its area also has the margins */
    } else if (region != REGION_ELSEWHERE) {
        start = hooks.areas[region].start;
    }
    access_t access = {.offset = (uintptr_t)address - start,
                       .length = length,
                       .site = access_log_site(code),
                       .kind = (uint8_t)kind,
                       .region = (uint8_t)region};
    access_log_add(&access, address);
}

static bool overlaps(const void *start, uint64_t size, const void *address, size_t length)
{
    return (uintptr_t)address - (uintptr_t)start < size ||
           (uintptr_t)start - (uintptr_t)address < length;
}

/*
 * The allocator may read memory that is not its own, as it does when it calls isdigit. But it may
 * not read the trace, which would show it the ops to come. Nor may it write to such memory, since
 * it could then change the count itself.
 */
static bool is_forbidden(const void *address, size_t length, bool writes)
{
    const replay_t *replay = hooks.replay;
    return (writes && !replay->job.has_foreign_memory) ||
           overlaps(replay->shared, shared_size(&replay->job), address, length) ||
           overlaps(replay->ops, replay->job.op_count * sizeof(op_t), address, length);
}

/* Memory outside all the areas has no stamps, so every use of it costs a line. */
static void count_elsewhere(const void *address, size_t length, bool writes)
{
    if (hooks.replay->job.watch == WATCH_WORK && is_forbidden(address, length, writes)) {
        hooks.replay->shared->evidence.address = (uintptr_t)address;
        crash_stop(STOP_STRAY_ACCESS);
    }
    hooks.lines += length <= WORK_BULK;
}

/* Returns whether the memory is of a kind that costs work. */
__attribute__((noinline)) static bool slow_path(const void *address, size_t length,
                                                access_kind_t kind, const void *code)
{
    if (!hooks.in_call || length == 0) {
        return false;
    }
    if (is_on_its_stack(address, length)) {
        hooks.stack_used = (uintptr_t)min_u64(hooks.stack_used, (uintptr_t)address);
        bool counts_as_globals = !hooks.logged && stack_is_past_limit();
        return counts_as_globals && count_lines(&hooks.stack, address, length);
    }
    bool writes = kind == ACCESS_WRITE || kind == ACCESS_BULK_WRITE;
    region_t region = region_of(address, length);
    if (region == REGION_ELSEWHERE && is_free_to_use(address, length, writes)) {
        return false;
    }
    if (hooks.replay->job.watch >= WATCH_WORDS) {
        log_access(address, length, kind, code);
        return false;
    }
    uint64_t before = work_so_far();
    bool costs = true;
    if (region == REGION_ELSEWHERE) {
        count_elsewhere(address, length, writes);
    } else {
        costs = count_lines(&hooks.areas[region], address, length);
    }
    charge_site(code, work_so_far() - before);
    return costs;
}

void hook_bulk(const void *to, const void *from, const void *also_from, size_t length,
               const void *code)
{
    /*
     * A compiler may turn the assignment of a word into a call of memcpy, so a short copy is logged
     * as a plain read and write. A realloc's copy of a short payload is still a copy.
     */
    bool is_word = length <= sizeof(uint64_t) && (from == NULL || from != hooks.resized);
    bool costs = false;
    if (from != NULL) {
        costs |= slow_path(from, length, is_word ? ACCESS_READ : ACCESS_BULK_READ, code);
    }
    if (also_from != NULL) {
        costs |= slow_path(also_from, length, ACCESS_BULK_READ, code);
    }
    if (to != NULL) {
        costs |= slow_path(to, length, is_word ? ACCESS_WRITE : ACCESS_BULK_WRITE, code);
    }
    if (costs && length > WORK_BULK) {
        hooks.bulk_bytes += length;
        charge_site(code, length);
    }
}

/*
 * To assign one struct to another, clang calls memcpy, which is charged once. gcc calls the hook
 * for a store and then the hook for a load. The work must be the same under both, so a load that
 * comes straight after a store of the same size is not charged again.
 */
void hook_struct(const void *address, size_t length, bool writes, const void *code)
{
    enum { NEXT_HOOK = 128 }; /* the two calls are at most so many bytes of code apart */
    uint64_t before = hooks.bulk_bytes;
    if (writes) {
        hook_bulk(address, NULL, NULL, length, code);
        hooks.stored.length = hooks.bulk_bytes - before;
        hooks.stored.code = (uintptr_t)code;
        return;
    }
    bool is_second_half =
        length == hooks.stored.length && (uintptr_t)code - hooks.stored.code < NEXT_HOOK;
    hook_bulk(NULL, address, NULL, length, code);
    if (is_second_half) {
        hooks.bulk_bytes = before;
    }
    hooks.stored.length = 0;
}

/* ---- What the compiler calls ---- */

static inline bool fits_in_one_line(uintptr_t offset, size_t length)
{
    return offset % WORK_LINE <= WORK_LINE - length;
}

static inline __attribute__((always_inline)) void touch(const void *address, size_t length,
                                                        access_kind_t kind)
{
    uintptr_t offset = (uintptr_t)address - hooks.quick.start;
    if (__builtin_expect(offset < hooks.quick.size && fits_in_one_line(offset, length), true)) {
        touch_line(hooks.quick.stamps, offset);
    } else if ((uintptr_t)address - hooks.ignored.start >= hooks.ignored.size) {
        slow_path(address, length, kind, __builtin_return_address(0));
    }
}

#define DEFINE_HOOK(name, length, kind) \
    void name(const void *address);     \
    void name(const void *address)      \
    {                                   \
        touch(address, length, kind);   \
    }

#define DEFINE_HOOKS(length)                                          \
    DEFINE_HOOK(__asan_load##length##_noabort, length, ACCESS_READ)   \
    DEFINE_HOOK(__asan_store##length##_noabort, length, ACCESS_WRITE) \
    DEFINE_HOOK(__tsan_read##length, length, ACCESS_READ)             \
    DEFINE_HOOK(__tsan_write##length, length, ACCESS_WRITE)           \
    DEFINE_HOOK(__tsan_unaligned_read##length, length, ACCESS_READ)   \
    DEFINE_HOOK(__tsan_unaligned_write##length, length, ACCESS_WRITE)

DEFINE_HOOKS(1)
DEFINE_HOOKS(2)
DEFINE_HOOKS(4)
DEFINE_HOOKS(8)
DEFINE_HOOKS(16)

void __tsan_func_entry(const void *return_address);
void __tsan_func_entry(const void *return_address)
{
    if (hooks.logged) {
        access_log_enter(return_address);
    }
}

void __tsan_func_exit(void);
void __tsan_func_exit(void)
{
    if (hooks.logged) {
        access_log_leave();
    }
}

/* ---- What the replay calls ---- */

static void add_to_costliest(costly_op_t call)
{
    for (size_t i = 0; i < COSTLIEST_OPS; i++) {
        if (call.work > hooks.findings->costliest[i].work) {
            costly_op_t displaced = hooks.findings->costliest[i];
            hooks.findings->costliest[i] = call;
            call = displaced;
        }
    }
}

static void add_to_samples(costly_op_t call)
{
    const page_sample_t *samples = hooks.replay->job.samples;
    while (hooks.sample < MAX_SAMPLES && call.op >= samples[hooks.sample].end) {
        hooks.sample++;
    }
    if (hooks.sample < MAX_SAMPLES && call.op >= samples[hooks.sample].first) {
        hooks.replay->shared->samples[hooks.sample].cost += call.work;
    }
}

static void begin_call(bool is_checker, const void *stack_top)
{
    hooks.call++;
    hooks.lines = hooks.bulk_bytes = 0;
    hooks.stack_top = hooks.stack_used = (uintptr_t)stack_top;
    hooks.in_call = true;
    if (hooks.logged) {
        access_log_begin_call(hooks.replay->shared->op, is_checker);
    }
}

static void end_call(const void *result)
{
    uint32_t op = hooks.replay->shared->op;
    hooks.in_call = false;
    stack_wipe(hooks.stack_used); /* using the stack is free, so nothing may last there */
    if (hooks.logged) {
        access_log_end_call(result);
        add_to_costliest((costly_op_t){op, op == NO_OP ? 0 : work_so_far()});
    } else if (op == NO_OP) {
        hooks.findings->work = work_so_far();
    } else {
        costly_op_t call = {op, WORK_UNIT + work_so_far()};
        hooks.findings->work += call.work;
        add_to_costliest(call);
        add_to_samples(call);
    }
}

static int watch_init(void)
{
    begin_call(false, __builtin_frame_address(0));
    int status = hooks.watched->allocator->init();
    end_call(NULL);
    return status;
}

static int watch_check(int line)
{
    begin_call(true, __builtin_frame_address(0));
    int verdict = hooks.watched->allocator->check(line);
    end_call(NULL);
    return verdict;
}

static void *watch_op(void *block)
{
    op_t op = hooks.replay->ops[hooks.replay->shared->op];
    hooks.resized = op.kind == OP_REALLOC ? block : NULL;
    begin_call(false, __builtin_frame_address(0));
    block = replay_call(hooks.watched->allocator, op, block);
    hooks.resized = NULL;
    end_call(block);
    return block;
}

static bool open_area(area_t *area, uintptr_t start, uint64_t size, bool costs)
{
    *area = (area_t){start, (uintptr_t)size, NULL};
    if (costs) {
        area->stamps = os_map(0, (size_t)(size / WORK_LINE + 1) * sizeof(uint32_t));
    }
    return !costs || area->stamps != NULL;
}

static bool open_areas(const job_t *job, const struct mm_watched *watched)
{
    for (int region = 0; region < REGION_HEAP; region++) {
        struct mm_extent extent = watched->variables[region];
        if (!open_area(&hooks.areas[region], (uintptr_t)extent.start,
                       (uint64_t)(extent.end - extent.start), job->counts_variables)) {
            return false;
        }
    }
    /* The replay's own frame may be a little above this one, so the stack's area reaches higher. */
    uintptr_t here = (uintptr_t)__builtin_frame_address(0) / WORK_LINE * WORK_LINE;
    uintptr_t arena = (uintptr_t)mem_heap_lo() - MEM_MARGIN;
    return open_area(&hooks.stack, here - STACK_SIZE, STACK_SIZE + MAX_STACK_BYTES, true) &&
           open_area(&hooks.areas[REGION_HEAP], arena, job->heap_limit + 2 * MEM_MARGIN, true);
}

const struct mm_allocator *hooks_open(const replay_t *replay)
{
    const job_t *job = &replay->job;
    const struct mm_watched *watched = job->watch == WATCH_WORK ? &mm_counted : &mm_logged;
    hooks.replay = replay;
    hooks.watched = watched;
    hooks.findings = shared_findings(replay->shared, (size_t)job->op_count);

    if (watched->allocator == NULL || !open_areas(job, watched)) {
        return NULL;
    }
    if (job->watch != WATCH_WORK && !access_log_open(replay, watched)) {
        return NULL;
    }
    hooks.logged = job->watch != WATCH_WORK;
    if (!hooks.logged) {
        hooks.quick = hooks.areas[REGION_HEAP];
        hooks.ignored = job->counts_variables ? (area_t){0} : hooks.areas[REGION_ZEROS];
    }

    struct mm_allocator *table = replay_through(watched->allocator, watch_op);
    table->init = watch_init;
    if (table->check != NULL) {
        table->check = watch_check;
    }
    return table;
}
