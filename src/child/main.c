/*
 * main.c - the runner, which is the program that mlab links a submission into: the replaying child,
 * and nothing that judges or scores. Linked with no submission, it replays libc.
 */
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/os/filter.h"
#include "base/os/os.h"
#include "child/server.h"

static shared_t *shared;

/* By the time that any submitted code runs, no descriptor leads to the records. */
static void attach(void)
{
    struct stat status;
    void *memory =
        fstat(FD_SHARED, &status) != 0
            ? MAP_FAILED
            : mmap(NULL, (size_t)status.st_size, PROT_READ | PROT_WRITE, MAP_SHARED, FD_SHARED, 0);
    close(FD_SHARED);
    shared = memory;
    if (memory == MAP_FAILED || (shared->job.confine && !os_filter_install(FILTER_PROGRAM))) {
        _exit(STATUS_USAGE);
    }
    shared->started = true;
}

OS_RUN_FIRST(attach);

int main(void)
{
    serve(shared, shared_ops(shared, (size_t)shared->job.op_count),
          shared->job.is_baseline ? &libc_allocator : &mm_linked_allocator);
}
