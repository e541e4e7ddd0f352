using System.Security.Cryptography;
using System.Text;

namespace Archives.Tests.Squashfs;

/// <summary>The folder that corpus/recipes/packed_tree.py makes.</summary>
internal static class PackedTree
{
    public static Dictionary<string, byte[]> Files { get; } = new()
    {
        ["a.txt"] = Pack.A,
        ["hard"] = Pack.A,
        ["dir/b.txt"] = Pack.B,
        ["dir/copy.txt"] = Pack.A,
        ["empty"] = [],
        ["log"] = Log(8000),
        ["mixed"] = [.. Log(700), .. Noise(9000), .. Log(500)],
        ["shifted"] = [.. "a new start\n"u8, .. Log(3000), .. "a new end\n"u8],
        ["sparse"] = [.. new byte[20000], .. "token = charlie-0003\n"u8, .. new byte[20000]],
    };

    private static Dictionary<string, byte[]> Attributes { get; } = new()
    {
        ["[xattr user.app.own] a.txt"] = [.. "token = delta-0004"u8],
        ["[xattr user.app.shared] a.txt"] = [.. "token = echo-0005"u8],
        ["[xattr user.app.shared] dir"] = [.. "token = echo-0005"u8],
        ["[xattr user.app.shared] log"] = [.. "token = echo-0005"u8],
    };

    public static void AssertIsWhole(Walked walked)
    {
        Dictionary<string, ArchiveEntry> entries = walked.Entries.ToDictionary(seen => seen.Path, seen => seen.Entry);

        Assert.That(walked.Problems, Is.Empty);
        Assert.That(walked.Files.Keys, Is.EquivalentTo(Files.Keys));
        Assert.That(Lost(walked), Is.Empty);
        Assert.That(walked.Extras.Where(extra => extra.Key != "[prefix]"), Is.EquivalentTo(Attributes));
        Assert.That(entries["link"].LinkTarget, Is.EqualTo("dir/b.txt"));
        Assert.That(entries["pipe"].Kind, Is.EqualTo(EntryKind.Special));
        Assert.That(entries["log"].Modified, Is.EqualTo(Pack.Time));
        Assert.That(entries["log"].Mode, Is.EqualTo((UnixFileMode)0b110_100_100));
    }

    /// <summary>The files that did not arrive whole under their names.</summary>
    public static string[] Lost(Walked walked)
    {
        Dictionary<string, byte[]> found = walked.Files;
        return [.. Files.Keys.Where(name => found.GetValueOrDefault(name)?.SequenceEqual(Files[name]) != true)];
    }

    public static byte[] Patched(byte[] volume, int offset, params ReadOnlySpan<byte> bytes)
    {
        byte[] changed = [.. volume];
        bytes.CopyTo(changed.AsSpan(offset));
        return changed;
    }

    private static byte[] Log(int lines) =>
        Encoding.ASCII.GetBytes(string.Concat(Enumerable.Range(0, lines).Select(n => $"line {n / 10} of a log\n")));

    private static byte[] Noise(int size) =>
        [.. Enumerable.Range(0, size).SelectMany(n => SHA256.HashData(Encoding.ASCII.GetBytes($"{n}"))).Take(size)];
}
