/* unit.c - the modules, each against a simple model. The argument names the test. */
#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "base/random.h"
#include "config.h"
#include "fsecs.h"
#include "judge/blockmap.h"
#include "judge/score.h"
#include "memlib.h"
#include "tests/expect.h"

static void memlib(void)
{
    mem_init();
    char *low = mem_heap_lo();
    EXPECT(mem_heapsize() == 0 && (uintptr_t)low % mem_pagesize() == 0);
    EXPECT(mem_sbrk(100) == low && mem_sbrk(0) == low + 100 && mem_heap_hi() == low + 99);
    const intptr_t refused[] = {-1, INTPTR_MIN, INTPTR_MAX, MAX_HEAP - 99};
    for (size_t i = 0; i < LENGTH(refused); i++) {
        errno = 0;
        EXPECT(mem_sbrk(refused[i]) == (void *)-1 && errno == ENOMEM && mem_heapsize() == 100);
    }
    EXPECT(mem_sbrk(MAX_HEAP - 100) == low + 100);
    memset(low, 1, mem_heapsize());
    mem_init();
    EXPECT(mem_heapsize() == 0 && mem_heap_lo() == low);
    mem_deinit();
    EXPECT(mem_sbrk(1) == (void *)-1);
}

static void do_nothing(void *unused)
{
    (void)unused;
}

static void nap(void *unused)
{
    (void)unused;
    usleep(2000);
}

static void timers(void)
{
    kbest_t sampler = {0};
    const double samples[] = {9, 5, 7, 5.05};
    for (size_t i = 0; i < LENGTH(samples); i++) {
        kbest_add(&sampler, samples[i]);
        EXPECT(!kbest_converged(&sampler));
    }
    kbest_add(&sampler, 5.08);
    kbest_add(&sampler, 100);
    EXPECT(kbest_converged(&sampler) && kbest_value(&sampler) == 5);

    init_fsecs();
    EXPECT(fsecs(do_nothing, NULL) > 0 && fsecs_once(do_nothing, NULL) > 0);
    EXPECT(fsecs_once(nap, NULL) > 0.0019); /* sleeping is not free */
}

static void idmap(void)
{
    enum { KEYS = 3000 };
    static uint32_t model[KEYS]; /* the value, plus 1 */
    idmap_t map = {0};
    random_t random = {1};
    for (uint32_t step = 0; step < 200000; step++) {
        uint64_t index = random_below(&random, KEYS), key = index % 2 ? index : index << 40;
        EXPECT(idmap_get(&map, key) == model[index] - 1);
        if (random_below(&random, 2) == 0) {
            idmap_set(&map, key, step);
            model[index] = step + 1;
        } else {
            idmap_remove(&map, key);
            model[index] = 0;
        }
    }
    idmap_free(&map);
}

static void blockmap(void)
{
    enum { SLOTS = 40, LIMIT = 1 << 24 };
    uint64_t offsets[SLOTS] = {0};
    bool present[SLOTS] = {false};
    blockmap_t map;
    random_t random = {2};
    EXPECT(blockmap_open(&map, LIMIT));
    for (int step = 0; step < 50000; step++) {
        uint64_t range = UINT64_C(1) << random_between(&random, 6, 24);
        uint64_t probe = random_below(&random, range + 1);
        uint32_t before = NO_SLOT, after = NO_SLOT;
        for (uint32_t i = 0; i < SLOTS; i++) {
            if (present[i] && offsets[i] < probe &&
                (before == NO_SLOT || offsets[i] > offsets[before])) {
                before = i;
            }
            if (present[i] && offsets[i] >= probe &&
                (after == NO_SLOT || offsets[i] < offsets[after])) {
                after = i;
            }
        }
        EXPECT(blockmap_before(&map, probe) == before &&
               blockmap_at_or_after(&map, probe) == after);

        uint32_t slot = (uint32_t)random_below(&random, SLOTS);
        uint64_t offset = round_up(probe, BLOCKMAP_GRAIN);
        if (present[slot]) {
            blockmap_remove(&map, offsets[slot]);
            present[slot] = false;
        } else if (after == NO_SLOT || offsets[after] != offset) {
            blockmap_add(&map, offsets[slot] = offset, slot);
            present[slot] = true;
        }
    }
    blockmap_close(&map);
}

static void escapes(void)
{
    static const struct {
        void (*escape)(text_t *, const char *);
        const char *from, *to;
    } cases[] = {
        {text_add_visible, "a\033[2J\n\xff\xc3\xa9", "a\\x1b[2J\\x0a\\xff\xc3\xa9"},
        {text_add_visible, "\xc2\x9b\xed\xa0\x80", "\\xc2\\x9b\\xed\\xa0\\x80"},
        {text_add_json, "</script>\"\\\n\xe9", "\"\\u003c/script\\u003e\\\"\\\\\\n\\u00e9\""},
        {text_add_csv, "=1+1", "'=1+1"},
        {text_add_csv, " -2", "' -2"},
        {text_add_csv, "a;@b", "\"a;'@b\""},
        {text_add_csv, "Doe, \"J\"", "\"Doe, \"\"J\"\"\""},
        {text_add_csv, "mary-jane", "mary-jane"},
        {text_add_shell_word, "it's $x", "'it'\\''s $x'"},
        {text_add_shell_word, "a/b.rep", "a/b.rep"},
    };
    for (size_t i = 0; i < LENGTH(cases); i++) {
        text_t text = {0};
        cases[i].escape(&text, cases[i].from);
        puts(text.data);
        EXPECT(strcmp(text.data, cases[i].to) == 0);
        text_free(&text);
    }
    char small[3];
    copy_string(small, sizeof small, "a\xc3\xa9");
    EXPECT(strcmp(small, "a") == 0);
}

static bool near(double a, double b)
{
    return a - b < 1e-3 && b - a < 1e-3;
}

static double share_at(scale_t scale, double kops, double ratio)
{
    return speed_share(scale, &(score_t){.native_kops = kops, .ratio = ratio});
}

static void scales(void)
{
    EXPECT(near(share_at(SCALE_CLASSIC, 300, 9), 0.5) && share_at(SCALE_CLASSIC, 601, 0) == 1);
    EXPECT(near(util_share(SCALE_RAMP, 0.8), 0.5) && near(share_at(SCALE_RAMP, 6500, 0), 0.25));
    EXPECT(near(util_share(SCALE_RAMP_RELATIVE, 0.645), 0.5) && util_share(SCALE_RAMP, 0.5) == 0);
    EXPECT(near(share_at(SCALE_RAMP_RELATIVE, 1, 0.8), 0.75));
    EXPECT(share_at(SCALE_RELATIVE, 1, 0.0004) == 0 && share_at(SCALE_RELATIVE, 1, 4) == 1);
    const double ratios[] = {0.002, 0.03, 0.4, 1.3};
    for (size_t i = 0; i < LENGTH(ratios); i++) { /* ln 3 / ln 10000, at every speed */
        EXPECT(near(share_at(SCALE_RELATIVE, 1, 3 * ratios[i]) -
                        share_at(SCALE_RELATIVE, 1, ratios[i]),
                    0.1193));
    }
    EXPECT(speed_share(SCALE_WORK, &(score_t){.work = 2}) == 1 &&
           speed_share(SCALE_WORK, &(score_t){.work = 1001}) == 0);
    EXPECT(near(speed_share(SCALE_WORK, &(score_t){.work = 30}),
                0.6036)); /* 1 - ln 10 / ln (1000 / 3) */
}

static void weights(void)
{
    trace_t traces[] = {
        {.weight = WEIGHT_NONE, .peak_bytes = 10, .op_count = 1000},
        {.weight = WEIGHT_BOTH, .peak_bytes = 90, .op_count = 100},
        {.weight = WEIGHT_UTIL, .peak_bytes = 70, .op_count = 1000},
        {.weight = WEIGHT_SPEED, .peak_bytes = 10, .op_count = 500},
    };
    suite_t suite = {.traces = traces, .count = LENGTH(traces)};
    evaluation_t evaluation = evaluation_new(&suite, (rules_t){0}, false);
    for (size_t i = 0; i < suite.count; i++) {
        evaluation.results[i] = (result_t){.status = TRACE_VALID,
                                           .heap_bytes = 100,
                                           .seconds = 0.001,
                                           .libc_seconds = 0.0005,
                                           .native_libc_seconds = 0.0005};
    }
    score_t score = score_evaluation(&evaluation, &suite, SCALE_CLASSIC);
    EXPECT(near(score.util, 0.8) && near(score.kops, 300) && near(score.ratio, 0.5));
    EXPECT(near(score.index, 48 + 20));
    EXPECT(!score_evaluation(&evaluation, &suite, SCALE_WORK).has_index);

    evaluation.results[1].cut_short = true;
    EXPECT(near(score_evaluation(&evaluation, &suite, SCALE_CLASSIC).index, 48));
    evaluation.results[1].cut_short = false;
    evaluation.results[1].native_libc_seconds = evaluation.results[3].native_libc_seconds =
        0.0004; /* emulated */
    EXPECT(near(score_evaluation(&evaluation, &suite, SCALE_CLASSIC).index, 48 + 25));

    evaluation.results[0].status = TRACE_FAILED;
    EXPECT(score_evaluation(&evaluation, &suite, SCALE_CLASSIC).index == 0);

    evaluation.results[0].failure.fault = FAULT_DRIVER;
    EXPECT(!score_evaluation(&evaluation, &suite, SCALE_CLASSIC).has_index);

    evaluation.results[0].failure.fault = FAULT_NONE;
    suite.count = evaluation.count = 1; /* with no weighted trace, all count */
    evaluation.results[0].status = TRACE_VALID;
    EXPECT(near(score_evaluation(&evaluation, &suite, SCALE_CLASSIC).util, 0.1));
    evaluation_free(&evaluation);
}

int main(int argc, char **argv)
{
    static const struct {
        const char *name;
        void (*run)(void);
    } tests[] = {{"memlib", memlib},     {"timers", timers},   {"idmap", idmap},
                 {"blockmap", blockmap}, {"escapes", escapes}, {"scales", scales},
                 {"weights", weights}};
    for (size_t i = 0; argc == 2 && i < LENGTH(tests); i++) {
        if (strcmp(argv[1], tests[i].name) == 0) {
            tests[i].run();
            return EXIT_SUCCESS;
        }
    }
    return EXIT_FAILURE;
}
