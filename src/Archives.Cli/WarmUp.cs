using System.Runtime.CompilerServices;

namespace Archives.Cli;

/// <summary>
/// Most runs are short, and much of their time is the runtime loading and compiling the engine. This has another core
/// do that, by walking a few bytes, while the command line is being parsed. Native code has no need of it.
/// </summary>
internal static class WarmUp
{
    public static void Start()
    {
        if (RuntimeFeature.IsDynamicCodeSupported && Environment.ProcessorCount > 1)
            new Thread(Walk) { IsBackground = true }.Start();
    }

    private static void Walk() =>
        ArchiveEngine.Create().Walk(
            new MemoryStream([.. "a_word_that_is_as_long_as_some_base64 "u8]), static (_, _) => { });
}
