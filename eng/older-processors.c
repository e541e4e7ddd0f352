// Native code is compiled for one instruction set. The tool for Linux x64 is built for x86-64-v3, where it is up to
// three times as fast, and has this linked in: on an older processor, it turns into the plain build that lies beside it.
// It is C because it must run before the runtime, which refuses to start on such a processor.
#include <cpuid.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

static const char suffix[] = "-baseline";

static int has_in_ecx(unsigned leaf, unsigned bits)
{
    unsigned eax, ebx, ecx, edx;
    return __get_cpuid(leaf, &eax, &ebx, &ecx, &edx) && (ecx & bits) == bits;
}

static int has_x86_64_v3(void)
{
    // The test for AVX2 also asks whether the system saves the wide registers.
    __builtin_cpu_init();
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi") && __builtin_cpu_supports("bmi2")
        && has_in_ecx(1, bit_FMA | bit_MOVBE | bit_F16C) && has_in_ecx(0x80000001, bit_LZCNT);
}

// glibc gives a constructor the arguments of main.
__attribute__((constructor)) static void hand_over_if_older(int count, char **arguments)
{
    (void)count;
    if (has_x86_64_v3())
        return;

    char path[PATH_MAX];
    ssize_t length = readlink("/proc/self/exe", path, sizeof path - sizeof suffix);
    if (length > 0)
    {
        memcpy(path + length, suffix, sizeof suffix);
        execv(path, arguments);
    }

    perror("archives: the build for older processors cannot be started");
    _exit(2);
}
