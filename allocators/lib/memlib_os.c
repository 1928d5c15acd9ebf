/*
 * memlib_os.c - memlib for real programs, in two levels.
 *
 *   | the heap | taken, not yet asked for | reserved addresses, with no memory |
 *              ^ the break                ^ a multiple of STEP
 *
 * The real sbrk would not do: libc's malloc moves it too, which would leave gaps
 * in the heap. So this reserves a long run of addresses, which costs nothing, and
 * takes memory for them from the operating system STEP bytes at a time.
 */
#include "allocators/lib/memlib_os.h"

#include <errno.h>
#include <stdbool.h>
#include <sys/mman.h>
#include <unistd.h>

#include "compat/dialect_ids.h"
#include "memlib.h"

#define STEP ((size_t)5 << 20)
#define RESERVATION (sizeof(void *) > 4 ? UINT64_C(64) << 30 : UINT64_C(1) << 30)

static char *heap;
static size_t size, taken, reserved;
static uint64_t wanted_address, wanted_size = RESERVATION;

void mem_suit_dialect(int dialect)
{
    if (sizeof(void *) > 4 && dialect == DIALECT_CLASSIC) { /* pointers may be kept in 4 bytes */
        wanted_address = UINT64_C(0x48000000);
        wanted_size = UINT64_C(0x80000000) - wanted_address;
    } else if (sizeof(void *) > 4 && dialect == DIALECT_2012) {
        wanted_address = UINT64_C(0x800000000);
    }
}

/* Under a limit on address space, less will have to do. */
static bool reserve(void)
{
    for (uint64_t length = wanted_size; heap == NULL && length >= STEP; length /= 2) {
        void *addresses = mmap((void *)(uintptr_t)wanted_address, (size_t)length, PROT_NONE,
                               MAP_PRIVATE | MAP_ANON, -1, 0);
        if (addresses != MAP_FAILED) {
            heap = addresses;
            reserved = (size_t)length / STEP * STEP;
        }
    }
    return heap != NULL;
}

static bool take_up_to(size_t new_size)
{
    size_t wanted = (new_size + STEP - 1) / STEP * STEP;
    if (wanted > taken) {
        if (mprotect(heap + taken, wanted - taken, PROT_READ | PROT_WRITE) != 0) {
            return false;
        }
        taken = wanted;
    }
    return true;
}

void mem_init(void)
{
    reserve();
    mem_reset_brk();
}

void mem_deinit(void)
{
    if (heap != NULL) {
        munmap(heap, reserved);
    }
    heap = NULL;
    size = taken = reserved = 0;
}

void *mem_sbrk(intptr_t increment)
{
    if (increment < 0 || !reserve() || (size_t)increment > reserved - size ||
        !take_up_to(size + (size_t)increment)) {
        errno = ENOMEM;
        return (void *)-1;
    }
    char *old_break = heap + size;
    size += (size_t)increment;
    return old_break;
}

void mem_reset_brk(void)
{
    size = 0;
}

void *mem_heap_lo(void)
{
    reserve();
    return heap;
}

void *mem_heap_hi(void)
{
    return reserve() ? heap + size - 1 : NULL;
}

size_t mem_heapsize(void)
{
    return size;
}

size_t mem_pagesize(void)
{
    return (size_t)sysconf(_SC_PAGESIZE);
}
