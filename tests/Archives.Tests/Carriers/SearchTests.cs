using System.Text;
using System.Text.RegularExpressions;
using Archives.Pipeline;
using Archives.Resources;
using CsCheck;

namespace Archives.Tests.Carriers;

/// <summary>The vector search against a plain one.</summary>
[Category("Codec")]
public sealed partial class SearchTests
{
    private static readonly Signature[] Magics =
    [
        new([0x8B, 0x08], confirm: _ => true),
        new("TOY\0long magic"u8, offset: 300, confirm: _ => true),
        new("begin"u8, confirm: _ => true) { IsText = true },
    ];

    private static readonly Signature Run = Signature.OfRun("XYZ"u8, (_, from) => from == 0 ? 0 : -1, _ => true);

    private static readonly Gen<byte[]> Pieces = Gen.OneOf(
        Gen.Int[0, 2].Select(index => Magics[index].Magic.ToArray()),
        Gen.Int[25, 140].Select(length => Encoding.ASCII.GetBytes($".{new string('X', length)}..")),
        Gen.Int[32, 70].Select(length => Encoding.Unicode.GetBytes($"..{new string('Y', length)}..")),
        Gen.Int[0, 70].Select(length => new byte[length]),
        Gen.Int[0, 20_000].Select(length => Encoding.ASCII.GetBytes(new string(' ', length))));

    [Test]
    public void It_finds_every_magic_and_run_in_order() => Pieces.Array[0, 80].Holds(150, pieces =>
    {
        byte[] content = [.. pieces.SelectMany(piece => piece)];
        IEnumerable<long> magics =
            from signature in Magics
            from start in Enumerable.Range(0, content.Length)
            where signature.Matches(content.AsSpan(start))
            select (long)start;
        IEnumerable<long> runs = Runs().Matches(Encoding.Latin1.GetString(content)).Select(run => (long)run.Index);

        Assert.That(Search(content), Is.EqualTo(magics.Concat(runs).Distinct().Order()));
    });

    private static List<long> Search(byte[] content)
    {
        var set = new SignatureSet([new ToyCompression(null) { Signatures = [.. Magics, Run] }]);
        var search = new SignatureSearch(set, new WorkAccount(new ArchiveOptions()), from: 0);
        using var bytes = new PeekStream(Sources.Forward(content));
        List<long> starts = [];
        while (!search.HasEnded)
        {
            bytes.SkipTo(search.Needed);
            if (search.Advance(bytes) is { } find)
                starts.Add(find.Start);
        }

        return starts;
    }

    [GeneratedRegex("X{32,}|(Y\0){32,}")]
    private static partial Regex Runs();
}
