using static Archives.Tests.Support.Pack;

namespace Archives.Tests.Split;

/// <summary>Pieces that were cut from a file, and files that only have such names.</summary>
public sealed class PieceTests
{
    private static readonly byte[] Long = Data.Noise(5000);
    private static readonly byte[] Whole = Pack.Gzip(Pack.Tar(("long", Long), ("b", B)));

    [TestCase("xaa", "xab", "xac")]
    [TestCase("x00", "x01", "x02")]
    [TestCase("backup.000", "backup.001", "backup.002")]
    [TestCase("backup.001", "backup.002", "backup.003")]
    [TestCase("backup.tgz.part-aaa", "backup.tgz.part-aab", "backup.tgz.part-aac")]
    [TestCase("backup.tar.gzaa", "backup.tar.gzab", "backup.tar.gzac")]
    [TestCase("backup_01", "backup_02", "backup_03")]
    public void Pieces_are_joined_under_any_name_that_split_gives(params string[] names)
    {
        (string Name, byte[] Content)[] pieces = [.. names.Zip(Whole.Chunk((Whole.Length / 3) + 1))];
        using var scratch = new Scratch();
        Array.ForEach(pieces, piece => scratch.Write(piece.Name, piece.Content));

        Walked[] walks = [Walked.Of(scratch.Root, ArchiveEngine.Create()), Walked.Of(Pack.Tar(pieces))];

        Assert.That(walks.Select(walked => Data.Digests(walked.Files.Values)), Has.All.EqualTo(Data.Digests(Long, B)));
        Assert.That(walks.SelectMany(walked => walked.Problems), Is.Empty);
    }

    [Test]
    public void The_names_go_on_as_split_widens_them()
    {
        IEnumerable<string> names = Enumerable.Range(0, 90).Select(n => $"x{n:00}").Concat(Enumerable.Range(9000, 900).Select(n => $"x{n}"));

        Walked walked = Walked.Of(Pack.Tar([.. names.Zip(Whole.Chunk(40))]));

        Assert.That(Data.Digests(walked.Files.Values), Is.EqualTo(Data.Digests(Long, B)));
        Assert.That(walked.Problems, Is.Empty);
    }

    [Test]
    public void Whole_archives_with_numbers_stay_apart()
    {
        Walked walked = Walked.Of(Pack.Tar(("a.zip.001", Pack.Zip(("a", A))), ("a.zip.002", Pack.Zip(("b", B)))));

        Assert.That(walked.Files.Keys, Is.EqualTo(new[] { "a.zip.001!a", "a.zip.002!b" }));
        Assert.That(walked.Problems, Is.Empty);
    }

    [Test]
    public void Plain_files_with_such_names_stay_plain()
    {
        string[] names = ["log.001", "log.002", "xaa", "xab", "Makefile.tar.am", "a.tar.gz.asc", "a.zip.sha256", "b.zip", "c.part2.rar"];

        Walked walked = Walked.Of(Pack.Tar([.. names.Select(name => (name, A))]));

        Assert.That(walked.Files.Keys, Is.EqualTo(names));
        Assert.That(walked.Problems, Is.Empty);
    }

    [Test]
    public void A_file_that_has_the_name_of_a_volume_a_second_time_is_not_passed_over()
    {
        byte[][] pieces = [.. Whole.Chunk(3000)];

        Walked walked = Walked.Of(Pack.Tar(("s.tgz.001", pieces[0]), ("s.tgz.002", pieces[1]), ("s.tgz.002", A)));

        Assert.That(Data.Digests(walked.Entries.Where(file => file.Entry.HasContent && file.Content.Length > 0).Select(file => file.Content)), Is.EqualTo(Data.Digests(Long, B, A)));
    }

    [Test]
    public void Damage_in_a_volume_is_reported_under_its_own_name()
    {
        byte[][] pieces = [.. Pack.Tar(("long", Long)).Chunk(4000)];
        byte[] zip = Pack.Zip(System.IO.Compression.CompressionLevel.NoCompression, ("s.tar.001", pieces[0]), ("s.tar.002", pieces[1]));

        Walked walked = Walked.Of(Flip(zip, zip.AsSpan().IndexOf(Long.AsSpan(^20))));

        Assert.That(walked.Problems.Select(problem => (problem.Code, problem.Path.Name)), Is.EqualTo(new[] { (ProblemCode.ChecksumMismatch, "s.tar.002") }));
    }

    [Test]
    public void Volumes_that_are_larger_than_the_buffer_are_decoded_again()
    {
        byte[] noise = Data.Noise(5 << 20);
        byte[][] pieces = [.. Pack.Zip(("noise", noise), ("b", B)).Chunk(2 << 20)];
        byte[] archive = Pack.Gzip(Pack.Tar([.. pieces.Select((piece, index) => ($"s.zip.00{index + 1}", piece))]));

        Walked walked = Walked.Of(archive, options: new() { MaxBuffer = 1 << 20 });

        Assert.That(Data.Digests(walked.Files.Values), Is.EqualTo(Data.Digests(noise, B)));
        Assert.That(walked.Problems, Is.Empty);
    }

    [Test]
    public void A_link_is_not_followed_to_a_volume()
    {
        using var scratch = new Scratch();
        byte[][] pieces = [.. Whole.Chunk(3000)];
        File.CreateSymbolicLink(scratch["s.tgz.002"], scratch.Write("elsewhere", pieces[1]));

        Walked walked = Walked.Of(scratch.Write("s.tgz.001", pieces[0]), ArchiveEngine.Create());

        Assert.That(walked.Problems.Single().Message, Does.Contain("s.tgz.002"));
    }
}
