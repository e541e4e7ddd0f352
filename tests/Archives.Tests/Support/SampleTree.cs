namespace Archives.Tests.Support;

/// <summary>What the recipes of the corpus pack, beside <see cref="Pack.A"/> and <see cref="Pack.B"/>.</summary>
internal static class SampleTree
{
    /// <summary>dir/words.txt. An asar stores it as it is, behind the other files.</summary>
    public static byte[] Words { get; } = Corpus.Read("asar/plain.asar")[^6000..];

    /// <summary>long.txt, which is long enough to span blocks of 32 KiB.</summary>
    public static byte[] Long { get; } = [.. Enumerable.Repeat(Words, 15).SelectMany(words => words)];
}
