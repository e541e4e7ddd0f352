using System.IO.Compression;
using static Archives.Tests.Support.Pack;

namespace Archives.Tests.Carriers;

/// <summary>Archives behind launchers, behind each other and behind damage.</summary>
public sealed class NeighbourTests
{
    private static readonly byte[] Program = [.. "MZ"u8, .. new byte[62], .. Data.Noise(4000)];

    [Test]
    public void Joined_archives_are_siblings([Values] Way way, [Values(30, 100_000)] int size)
    {
        byte[][] parts = [.. Enumerable.Range(0, 20).Select(number => Data.Prose(size, number))];
        byte[] joined = [.. parts.SelectMany((part, number) => number % 3 == 2 ? Pack.Zip(("f", part)) : Pack.Tar(("f", part)))];

        Walked walked = Walked.Of(Pack.Gzip(joined), way);

        Assert.That(Data.Digests(walked.Files.Values), Is.EqualTo(Data.Digests(parts)));
        Assert.That(walked.Files.Keys.Take(3), Is.EqualTo(["f", "[trailing]!f", $"[trailing] at {2 * Pack.Tar(("f", parts[0])).Length}!f"]));
        Assert.That(walked.Codes, Is.EqualTo([ProblemCode.TrailingData]));
        Assert.That(ArchiveEngine.Create().ReadAllBytes(Pack.Gzip(joined).Source(), walked.Files.Keys.Last(), size), Is.EqualTo(parts[^1]));
    }

    [Test]
    public void Whole_members_behind_damage_are_delivered(
        [Values("gzip/named.gz", "bzip2/text.txt.bz2", "xz/check-crc32.xz", "zstd/no-size-no-checksum.zst", "lzip/numbers.lz", "lz4/linked-blocks-all-checksums.lz4")] string name,
        [Values("stray bytes", "bad member", "cut member", "bad first member")] string damage,
        [Values(Way.Seekable, Way.Forward)] Way way)
    {
        byte[] member = Corpus.Read(name);
        byte[] content = Walked.Of(member).Files.Values.Single();
        byte[] bad = Flip(member, member.Length / 2);
        byte[] file = damage switch
        {
            "stray bytes" => [.. member, 3, 0, .. " stray "u8, .. member],
            "bad member" => [.. member, .. bad, .. member],
            "cut member" => [.. member, .. member[..(member.Length * 2 / 3)], .. member],
            _ => [.. bad, .. member],
        };

        Walked walked = Walked.Of(file, way);

        Assert.That(walked.Files.Values.Last(), Is.EqualTo(content).Or.Matches<byte[]>(joined => joined.AsSpan().EndsWith(content)), walked.Transcript);
    }

    [Test]
    public void Many_damaged_members_between_stray_bytes_do_not_nest()
    {
        byte[][] parts = [.. Enumerable.Range(0, 30).Select(number => Data.Prose(2000, number))];

        Walked walked = Walked.Of([.. parts.SelectMany(part => (byte[])[.. Flip(Pack.Gzip(part), ^6), 1])]);

        Assert.That(Data.Digests(walked.Files.Values), Is.EqualTo(Data.Digests(parts)));
        Assert.That(walked.Codes.Count(code => code == ProblemCode.ChecksumMismatch), Is.EqualTo(30));
    }

    [Test]
    public void A_long_zip_behind_a_header_is_the_same_archive_on_a_pipe()
    {
        byte[] module = [.. "JM\u0001\0"u8, .. Pack.Zip(("a", A), ("noise", Data.Noise(1_200_000)))];

        Assert.That(Walked.Of(module).Files["a"], Is.EqualTo(A));
        Assert.That(Walked.Of(module, Way.Forward).Transcript, Is.EqualTo(Walked.Of(module).Transcript));
    }

    [Test]
    public void A_zip_behind_a_long_picture_is_read_from_a_pipe()
    {
        Walked walked = Walked.Of([.. Data.Noise(1_500_000), .. Pack.Zip(("a", A))], Way.Forward);

        Assert.That(walked.Files["[embedded] at 1500000!a"], Is.EqualTo(A));
        Assert.That(walked.Problems, Is.Empty);
    }

    [Test]
    public void A_self_extractor_is_the_archive_that_starts_first([Values("7z/copy.7z", "rar/rar5-compressed.rar")] string name)
    {
        byte[] inner = Corpus.Read(name);

        Walked zipFirst = Walked.Of([.. Program, .. Pack.Zip(CompressionLevel.NoCompression, ("inner", inner))]);
        Walked zipLast = Walked.Of([.. Program, .. inner, .. Pack.Zip(("a", A))]);

        Assert.That(zipFirst.Format, Is.EqualTo("zip"));
        Assert.That(zipLast.Format, Is.EqualTo(name.Split('/')[0]));
        Assert.That(zipLast.Files["[trailing]!a"], Is.EqualTo(A));
    }

    [Test]
    public void A_self_extracting_zip_is_read_with_a_long_tail_or_cut_short()
    {
        byte[] zip = Pack.Zip(("a", A), ("noise", Data.Noise(50_000)));

        Walked withTail = Walked.Of([.. Program, .. zip, .. Data.Noise(70_000, 1)]);
        Walked cut = Walked.Of([.. Program, .. zip[..^5000]]);

        Assert.That((withTail.Files["[embedded] at 4064!a"], withTail.Problems.Count), Is.EqualTo((A, 0)));
        Assert.That((cut.Files["[embedded] at 4064!a"], cut.Codes.Single(), cut.Summary.IsComplete), Is.EqualTo((A, ProblemCode.Truncated, false)));
    }

    [Test]
    public void A_script_with_a_tar_that_ends_in_a_zip_is_no_zip()
    {
        byte[] script = [.. "#!/bin/sh\n"u8, .. Data.Noise(1_200_000), .. Pack.Tar(("b", B), ("last.zip", Pack.Zip(("a", A))))];

        Walked walked = Walked.Of(script);

        Assert.That(Data.Digests(walked.Files.Values), Is.EqualTo(Data.Digests([script, B, A])));
        Assert.That(walked.Problems, Is.Empty);
    }
}
