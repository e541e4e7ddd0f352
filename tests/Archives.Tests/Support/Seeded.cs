using CsCheck;

namespace Archives.Tests.Support;

internal static class Seeded
{
    /// <summary>Checks a property on the same cases in every run. CsCheck's own seed fixes only the first case.</summary>
    public static void Holds<T>(this Gen<T> cases, int count, Action<T> property)
    {
        for (ulong number = 1; number <= (ulong)count; number++)
            cases.Sample(property, seed: new PCG(1, number * 0x9E3779B97F4A7C15).ToString(), iter: 1, threads: 1);
    }

    public static void Holds<T1, T2>(this Gen<(T1, T2)> cases, int count, Action<T1, T2> property) =>
        cases.Holds(count, pair => property(pair.Item1, pair.Item2));
}
