/*
 * Fits the runtime into `ulimit -v` and `ulimit -d`. It is C because the runtime reserves its addresses before any managed code
 * runs, and exits without a word when it cannot. With no such cap it does nothing.
 */
#define _GNU_SOURCE
#include <malloc.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <unistd.h>

#define MIB (1024ULL * 1024)

static const rlim_t least_addresses = 192 * MIB;
static const rlim_t least_data = 64 * MIB;

/* Twice the GCRegionRange of Publish.targets. A cap from here up is no cap. */
static const rlim_t ample = 16 * 1024 * MIB;

/* A larger heap is left to GCHeapHardLimitPercent, which knows of a cgroup's cap too. */
static const rlim_t largest_set_heap = 256 * MIB;

/* The usual 8 MiB of each thread count against both caps. */
static const size_t stack_bytes = 3 * MIB / 2;

static rlim_t cap_on(int resource)
{
    struct rlimit limit;
    return getrlimit(resource, &limit) == 0 && limit.rlim_cur < ample ? limit.rlim_cur : ample;
}

static void require(rlim_t cap, rlim_t least, const char *flag, const char *setting)
{
    if (cap < least) {
        fprintf(stderr, "edgenode: Memory is capped at %llu MiB, and this program needs %llu MiB. Raise `ulimit %s`, or %s in the unit.\n",
                cap / MIB, least / MIB, flag, setting);
        _exit(1);
    }
}

/* A value that the user has set stays. */
static void tell_runtime(const char *variable, rlim_t bytes)
{
    char hex[32];
    snprintf(hex, sizeof hex, "%llx", (unsigned long long)bytes);
    setenv(variable, hex, 0);
}

static void shrink_stacks(void)
{
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, stack_bytes);
    pthread_setattr_default_np(&attributes);
    pthread_attr_destroy(&attributes);
}

__attribute__((constructor)) static void fit_memory_caps(void)
{
    rlim_t addresses = cap_on(RLIMIT_AS);
    rlim_t data = cap_on(RLIMIT_DATA);
    if (addresses == ample && data == ample) {
        return;
    }

    require(addresses, least_addresses, "-v", "LimitAS");
    require(data, least_data, "-d", "LimitDATA");
    shrink_stacks();

    /* Each further arena of malloc reserves 64 MiB. */
    mallopt(M_ARENA_MAX, 1);

    /* The heap stays well inside its range, since the collector crashes when large arrays use the range up. */
    rlim_t range = addresses / 2 / (16 * MIB) * (16 * MIB);
    rlim_t heap = range / 3 < data / 2 ? range / 3 : data / 2;
    tell_runtime("DOTNET_GCRegionRange", range);
    if (heap <= largest_set_heap) {
        tell_runtime("DOTNET_GCHeapHardLimit", heap);
    }
}
