using static Archives.Tests.Cab.Cabinets;

namespace Archives.Tests.Cab;

public class CabTests
{
    private static readonly byte[] Text = Data.Prose(3 * BlockSize);

    private static readonly (string, int, int)[] FileForEachBlock =
        [("first", 0, BlockSize), ("second", BlockSize, BlockSize), ("third", 2 * BlockSize, BlockSize)];

    [Test]
    public void Blocks_refer_back_into_earlier_ones([Values("mszip-history", "lzx-21")] string name)
    {
        Walked walked = Walked.Of(Corpus.Read($"cab/{name}.cab"));

        Assert.That(walked.Problems, Is.Empty);
        Assert.That(walked.Files.Keys, Is.EqualTo(["a.txt", "long.txt", "dir/b.txt"]));
        Assert.That(Data.Digests(walked.Files.Values), Is.EqualTo(Data.Digests(Pack.A, SampleTree.Long, Pack.B)));
        Assert.That(walked.Entries[0].Entry.Modified, Is.EqualTo(Pack.Time));
    }

    [Test]
    public void The_targets_of_calls_are_restored()
    {
        byte[][] calls = [.. Walked.Of(Corpus.Read("cab/lzx-15-calls.cab")).Files["calls.bin"].Chunk(5)];

        Assert.That(calls, Has.Length.EqualTo(8000));
        Assert.That(
            calls.Select(call => BitConverter.ToInt32(call, 1)).Distinct(),
            Is.EquivalentTo([-99999, -40, 7, 39999, 50000]));
    }

    [Test]
    public void A_cut_delivers_what_comes_before_it([Values("mszip-history", "lzx-21", "lzx-15-calls")] string name)
    {
        byte[] cabinet = Corpus.Read($"cab/{name}.cab");
        byte[] whole = [.. Walked.Of(cabinet).Files.Values.SelectMany(content => content)];
        for (int length = 500; length < cabinet.Length; length += 499)
        {
            Walked cut = Walked.Of(cabinet[..length]);
            byte[] delivered = [.. cut.Files.Values.SelectMany(content => content)];

            Assert.That(cut.Codes.Distinct(), Is.EqualTo([ProblemCode.Truncated]));
            Assert.That(delivered.Length > 0 && whole.AsSpan().StartsWith(delivered), $"cut at {length}");
        }
    }

    [Test]
    public void A_damaged_block_costs_only_the_files_that_need_it()
    {
        var blocks = Blocks(Text, MsZip);
        blocks[1].Packed[2] = 0xFF;

        Walked walked = Walked.Of(Of(MsZip, blocks, FileForEachBlock));

        Assert.That(walked.Problems.Select(problem => problem.Path.Name), Is.EqualTo(["second"]));
        Assert.That(walked.Files["first"], Is.EqualTo(Text[..BlockSize]));
        Assert.That(walked.Files["third"], Is.EqualTo(Text[^BlockSize..]));
    }

    [Test]
    public void A_wrong_checksum_casts_doubt_on_all_that_refers_to_the_block()
    {
        byte[] cabinet = Corpus.Read("cab/mszip-history.cab");

        Walked walked = Walked.Of(Pack.Flip(cabinet, BitConverter.ToInt32(cabinet, 36)));

        Assert.That(walked.Codes, Is.EqualTo(Enumerable.Repeat(ProblemCode.ChecksumMismatch, 3)));
        Assert.That(walked.Files["dir/b.txt"], Is.EqualTo(Pack.B));
    }

    [Test]
    public void Files_may_overlap_and_lie_about_their_size([Values(Stored, MsZip)] int method)
    {
        (string, int, int)[] files = [("rest", 40_000, int.MaxValue), ("all", 0, Text.Length), ("part", 9, 9)];

        Walked walked = Walked.Of(Of(method, Blocks(Text, method), files));

        Assert.That(Data.Digests(walked.Files.Values), Is.EqualTo(Data.Digests(Text, Text[9..18], Text[40_000..])));
        Assert.That(walked.Codes, Is.EqualTo([ProblemCode.Corrupt]));
    }

    [Test]
    public void Equal_files_are_decoded_once()
    {
        byte[] content = Data.Prose(1 << 20);
        int start = content.Length - 40_000;
        (string, int, int)[] files =
            [("first", 0, start), .. Enumerable.Range(0, 20).Select(n => ($"{n}", start, 40_000))];

        Walked walked = Walked.Of(Of(MsZip, Blocks(content, MsZip), files), options: new() { MaxBytes = 3 << 20 });

        Assert.That(walked.Problems, Is.Empty);
        Assert.That(walked.Files["19"], Is.EqualTo(content[start..]));
    }

    [Test]
    public void Decoding_a_folder_again_and_again_meets_the_limit()
    {
        byte[] content = Data.Prose(1 << 20);
        int start = content.Length - BlockSize - 100;
        (string, int, int)[] files = [.. Enumerable.Range(0, 50).Select(n => ($"{n}", start + n, 200))];

        Walked walked = Walked.Of(Of(MsZip, Blocks(content, MsZip), files), options: new() { MaxBytes = 4 << 20 });

        Assert.That(walked.Codes, Does.Contain(ProblemCode.LimitExceeded));
    }

    [Test]
    public void Folders_that_share_their_blocks_are_not_read_again()
    {
        byte[] content = Data.Prose(1 << 20);

        Walked walked = Walked.Of(Of(Stored, Blocks(content, Stored), [("a", 0, content.Length)], folders: 1000));

        Assert.That(walked.Entries.Sum(entry => entry.Content.Length), Is.LessThan(2 * content.Length));
    }

    [Test]
    public void The_window_is_held_to_its_limit()
    {
        Walked walked = Walked.Of(Corpus.Read("cab/lzx-21.cab"), options: new() { MaxWindow = 64 << 10 });

        Assert.That(walked.Codes.Distinct(), Is.EqualTo([ProblemCode.LimitExceeded]));
    }

    [Test]
    public void A_carrier_is_searched_on_behind_a_signed_cabinet()
    {
        byte[] signed = Corpus.Read("cab/signed.cab");

        Walked walked = Walked.Of([.. Data.Noise(1000), .. signed, .. Corpus.Read("cab/stored.cab")]);

        Assert.That(walked.Problems, Is.Empty);
        Assert.That(walked.Files["[embedded] at 1000!a.txt"], Is.EqualTo(Pack.A));
        Assert.That(walked.Files[$"[embedded] at {1000 + signed.Length}!dir/b.txt"], Is.EqualTo(Pack.B));
    }

    [Test]
    public void The_first_cabinet_reads_its_set()
    {
        Walked walked = WalkSet(1, 2, 3);

        Assert.That(walked.Problems, Is.Empty);
        Assert.That(FilesOfFirst(walked), Is.EqualTo(Data.Digests(Pack.A, SampleTree.Long, Pack.B, Pack.A)));
        Assert.That(walked.Files, Has.Count.EqualTo(4));
    }

    [TestCase("disk01.cab", "disk02.cab", "disk03.cab")]
    [TestCase("data.cab", "data2.cab", "data3.cab")]
    [TestCase("WIN98_21.CAB", "WIN98_22.CAB", "WIN98_23.CAB")]
    public void A_folder_gives_a_set_once_wherever_its_numbers_start(params string[] names)
    {
        using var scratch = new Scratch();
        foreach ((int index, string name) in names.Index())
            scratch.Write(name, Corpus.Read($"cab/set.{index + 1}.cab"));

        Walked walked = Walked.Of(scratch.Root, ArchiveEngine.Create());

        Assert.That(walked.Problems, Is.Empty);
        Assert.That(Data.Digests(walked.Entries.Where(file => file.Entry.HasContent && file.Content.Length > 0).Select(file => file.Content)),
            Is.EqualTo(Data.Digests(Pack.A, SampleTree.Long, Pack.B, Pack.A)));
    }

    [Test]
    public void A_continued_folder_gives_the_files_that_need_no_earlier_block()
    {
        const int FolderOfFirstFile = 52;
        byte[] cabinet = Of(MsZip, Blocks(Text, MsZip)[1..], FileForEachBlock);
        BitConverter.GetBytes((ushort)0xFFFD).CopyTo(cabinet, FolderOfFirstFile);

        Walked walked = Walked.Of(cabinet);

        Assert.That(walked.Problems.Select(problem => problem.Path.Name), Is.EqualTo(["first"]));
        Assert.That(walked.Files["third"], Is.EqualTo(Text[^BlockSize..]));
    }

    [TestCase(new[] { 1, 2 }, ProblemCode.Truncated)]
    [TestCase(new[] { 1, 2, 2 }, ProblemCode.Corrupt)]
    public void A_missing_or_wrong_cabinet_is_named(int[] volumes, ProblemCode code)
    {
        Walked walked = WalkSet(volumes);

        Assert.That(walked.Problems[0].Code, Is.EqualTo(code));
        Assert.That(walked.Problems[0].Message, Does.Contain("set.3.cab"));
        Assert.That(FilesOfFirst(walked)[0], Is.EqualTo(Data.Digests(Pack.A)[0]));
        Assert.That(walked.Files["set.1.cab!long.txt"], Is.EqualTo(SampleTree.Long[..(65_536 - Pack.A.Length)]));
    }

    private static Walked WalkSet(params int[] volumes) => Walked.Of(Pack.Zip(
        [.. volumes.Select((volume, index) => ($"set.{index + 1}.cab", Corpus.Read($"cab/set.{volume}.cab")))]));

    private static string[] FilesOfFirst(Walked walked) => Data.Digests(
        from file in walked.Entries where file.Entry.Parent.Name == "set.1.cab" select file.Content);
}
