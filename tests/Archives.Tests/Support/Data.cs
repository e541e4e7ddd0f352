using System.IO.Hashing;
using System.Text;
using Archives.Resources;

namespace Archives.Tests.Support;

internal static class Data
{
    /// <summary>Bytes that do not compress and start like no format.</summary>
    public static byte[] Noise(int size, int seed = 0)
    {
        byte[] bytes = new byte[size];
        new Random(seed).NextBytes(bytes);
        "noise "u8[..Math.Min(6, size)].CopyTo(bytes);
        return bytes;
    }

    /// <summary>Stands for contents in an assertion, since NUnit compares arrays within a list byte by boxed byte.</summary>
    public static string[] Digests(params IEnumerable<byte[]> contents) =>
        [.. contents.Select(content => $"{content.Length} bytes, {XxHash3.HashToUInt64(content):x16}")];

    public static byte[] Mutate(byte[] bytes, Random random)
    {
        byte[] mutant = [.. bytes];
        for (int changes = random.Next(1, 4); changes > 0; changes--)
        {
            // Zeros are mostly padding, so the search moves on to a byte that means something.
            int index = random.Next(mutant.Length);
            index += Math.Max(0, mutant.AsSpan(index).IndexOfAnyExcept((byte)0) - random.Next(3));
            mutant[index] = random.Next(4) switch { 0 => 0, 1 => 0xFF, _ => (byte)(mutant[index] ^ (1 << random.Next(8))) };
        }

        return mutant;
    }

    /// <summary>Bytes that compress about as well as text.</summary>
    public static byte[] Prose(int size, int seed = 0)
    {
        var random = new Random(seed);
        string[] words = [.. Enumerable.Range(0, 2000).Select(_ => random.GetString("abcdefghijklmnop", random.Next(2, 10)))];
        var text = new StringBuilder(size + 10);
        while (text.Length < size)
            text.Append(words[random.Next(words.Length)]).Append(' ');
        return Encoding.ASCII.GetBytes(text.ToString(0, size));
    }
}

internal static class Contexts
{
    /// <summary>A context for driving a decoder without the engine. Its worker threads, if any, are background threads.</summary>
    public static FormatContext Create(ArchiveOptions options = null, CancellationToken cancellationToken = default) =>
        new(new Scope(options ?? new ArchiveOptions(), new WorkerPool(options?.Threads ?? 1), cancellationToken), new EntryPath(null, "input"), "test");
}

internal static class Corpus
{
    public static string Repository { get; } = FindRepository();

    public static string Folder { get; } = Path.Join(Repository, "corpus");

    /// <summary>Every archive, as "folder/name".</summary>
    public static IEnumerable<string> Names => Directory.GetDirectories(Folder).Where(folder => Path.GetFileName(folder) != "recipes")
        .SelectMany(Directory.GetFiles).Select(file => Path.GetRelativePath(Folder, file).Replace('\\', '/')).Order(StringComparer.Ordinal);

    public static byte[] Read(string name) => File.ReadAllBytes(Path.Join(Folder, name));

    private static string FindRepository()
    {
        string folder = AppContext.BaseDirectory;
        while (!File.Exists(Path.Join(folder, "Archives.sln")))
            folder = Path.GetDirectoryName(folder) ?? throw new FileNotFoundException("The tests must run inside the repository.");
        return folder;
    }
}
