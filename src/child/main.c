/*
 * main.c - the child as a program of its own.
 *
 * mlab links each submission with this, so that no submitted code runs in the grader. The child
 * can only replay; it has no judge and no score. If no submission is linked in, it replays libc.
 */
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/os/filter.h"
#include "base/os/os.h"
#include "child/server.h"

static shared_t *shared;

/* This runs before any submitted code, which then finds no descriptor for the shared memory. */
static void attach(void)
{
    struct stat status;
    if (fstat(FD_SHARED, &status) != 0) {
        _exit(STATUS_USAGE);
    }
    shared = mmap(NULL, (size_t)status.st_size, PROT_READ | PROT_WRITE, MAP_SHARED, FD_SHARED, 0);
    close(FD_SHARED);
    if (shared == MAP_FAILED || (shared->job.confine && !os_filter_install(FILTER_PROGRAM))) {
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
