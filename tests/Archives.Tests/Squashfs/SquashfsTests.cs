using System.Text;
using static Archives.Tests.Squashfs.PackedTree;

namespace Archives.Tests.Squashfs;

public sealed class SquashfsTests
{
    private const int FirstBlock = 96;
    private const int InodeTableField = 64;
    private const int FolderTableField = 72;

    private static readonly byte[] Gzip = Corpus.Read("squashfs/gzip.squashfs");
    private static readonly byte[] Plain = Corpus.Read("squashfs/lz4-plain-tables.squashfs");
    private static readonly byte[] Large = Corpus.Read("squashfs/large-folder.squashfs");
    private static readonly byte[] AppImage = Corpus.Read("squashfs/zstd.AppImage");

    [TestCase("gzip.squashfs"), TestCase("lzma-no-fragments.squashfs"), TestCase("lzo-packed-tails.squashfs")]
    [TestCase("xz-branch-filter.squashfs"), TestCase("lz4-plain-tables.squashfs"), TestCase("zstd.AppImage")]
    public void Every_codec_gives_the_tree(string name)
    {
        Walked walked = Walked.Of(Corpus.Read($"squashfs/{name}"), options: new() { Threads = 3 });

        Assert.That(walked.Format, Is.EqualTo("squashfs"));
        AssertIsWhole(walked);
    }

    [Test]
    public void A_folder_may_span_blocks()
    {
        Walked walked = Walked.Of(Large);
        IEnumerable<int> numbers = Enumerable.Range(1000, 300);

        Assert.That(walked.Problems, Is.Empty);
        Assert.That(
            walked.Entries.Select(file => (file.Path, Encoding.ASCII.GetString(file.Content))),
            Is.EqualTo(numbers.Select(n => ($"a-name-that-helps-to-fill-a-block-{n}", $"token = {n}\n"))));
    }

    [Test]
    public void A_fragment_block_is_decoded_once_for_all_its_files()
    {
        Walked walked = Walked.Of(Large, options: new() { MaxBytes = 16 << 10 });

        Assert.That(walked.Problems, Is.Empty);
        Assert.That(walked.Files, Has.Count.EqualTo(300));
    }

    [Test]
    public void Handles_open_every_entry_from_any_thread()
    {
        var format = (IContainerFormat)BuiltInFormats.All.Single(format => format.Name == "squashfs");

        Assert.That(Handles.Check(format, Gzip, new()).Count(entry => entry.HasHandle), Is.EqualTo(13));
    }

    [Test]
    public void A_damaged_block_costs_only_the_file_in_it()
    {
        Walked walked = Walked.Of(Pack.Flip(Gzip, FirstBlock));

        Assert.That(Lost(walked), Is.EqualTo(new[] { "log" }));
        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.Corrupt }));
        Assert.That(walked.Problems[0].Path.Name, Is.EqualTo("log"));
    }

    [Test]
    public void No_changed_byte_alters_a_compressed_file_in_silence()
    {
        for (int offset = FirstBlock; offset < FirstBlock + 150; offset++)
        {
            Walked walked = Walked.Of(Pack.Flip(Gzip, offset));
            Assert.That(Lost(walked).Length == 0 || !walked.Summary.IsComplete, $"at {offset}");
        }
    }

    [Test]
    public void Inodes_behind_a_damaged_block_are_found_through_their_folder()
    {
        Walked walked = Walked.Of(Pack.Flip(Large, Offset(Large, InodeTableField) + 2));

        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.Corrupt }));
        Assert.That(walked.Files, Has.Count.EqualTo(300 - (8192 / 32)));
        Assert.That(walked.Files["a-name-that-helps-to-fill-a-block-1299"], Is.EqualTo("token = 1299\n"u8.ToArray()));
    }

    [Test]
    public void Files_whose_names_are_lost_arrive_unlisted()
    {
        Walked walked = Walked.Of(Pack.Flip(Gzip, Offset(Gzip, FolderTableField) + 2));

        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.Corrupt }));
        Assert.That(Data.Digests(walked.Extras.Values), Is.SupersetOf(Data.Digests(Pack.B, Files["mixed"])));
    }

    [Test]
    public void A_folder_that_holds_itself_is_listed_once()
    {
        int entry = Plain.AsSpan().LastIndexOf("\u0004\0empty"u8) - 6;
        Walked walked = Walked.Of(Patched(Plain, entry, Plain.AsSpan(32, 2)));

        Assert.That(Lost(walked), Is.EqualTo(new[] { "empty" }));
        Assert.That(walked.Problems.Single().Message, Does.Contain("contains itself"));
    }

    [Test]
    public void A_size_that_lies_costs_no_bytes()
    {
        int size = Plain.AsSpan().LastIndexOf(BitConverter.GetBytes(Files["shifted"].Length));
        Walked walked = Walked.Of(Patched(Plain, size, 0xFF, 0xFF, 0xFF, 0xFF));

        Assert.That(Lost(walked), Is.Empty);
        Assert.That(walked.Codes, Is.Not.Empty.And.All.EqualTo(ProblemCode.Corrupt));
    }

    [Test]
    public void A_volume_that_has_lost_its_tables_is_truncated_and_arrives_whole()
    {
        Walked walked = Walked.Of(Gzip[..5000]);

        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.Truncated }));
        Assert.That(walked.Entries[0].Content, Is.EqualTo(Gzip[..5000]));
    }

    [TestCase(20, new byte[] { 7 }, "compression 7")]
    [TestCase(28, new byte[] { 3, 0, 1, 0 }, "Version 3 of squashfs")]
    public void What_is_not_read_is_named(int offset, byte[] bytes, string what)
    {
        Walked walked = Walked.Of(Patched(Gzip, offset, bytes));

        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.Unsupported }));
        Assert.That(walked.Problems[0].Message, Does.Contain(what));
    }

    [Test]
    public void A_big_endian_volume_is_named()
    {
        Walked walked = Walked.Of(Patched(Patched(Gzip, 0, "sqsh"u8), 28, 0, 4));

        Assert.That(walked.Problems.Single().Message, Does.Contain("big-endian"));
    }

    [Test]
    public void A_volume_is_found_in_firmware()
    {
        Walked walked = Walked.Of([.. "hsqs"u8, .. Data.Noise(997), .. Gzip]);

        Assert.That(walked.Problems, Is.Empty);
        Assert.That(walked.Files["[embedded] at 1001!dir/b.txt"], Is.EqualTo(Pack.B));
    }

    [Test]
    public void Volumes_in_firmware_are_siblings()
    {
        Walked walked = Walked.Of([.. Data.Noise(1000), .. Gzip, .. Plain]);

        Assert.That(walked.Problems, Is.Empty);
        Assert.That(walked.Files[$"[embedded] at {1000 + Gzip.Length}!dir/b.txt"], Is.EqualTo(Pack.B));
    }

    [Test]
    public void A_volume_may_be_shorter_than_a_sector()
    {
        Assert.That(Walked.Of(Gzip[..400]).Codes, Is.EqualTo(new[] { ProblemCode.Truncated }));
    }

    [Test]
    public void Holes_that_pass_the_limit_are_left_out()
    {
        // The other large files would pass the limit too, so they are emptied.
        byte[] volume = [.. Plain];
        foreach (string name in new[] { "log", "mixed", "shifted" })
        {
            int size = volume.AsSpan().LastIndexOf(BitConverter.GetBytes(Files[name].Length));
            volume.AsSpan(size, sizeof(int)).Clear();
        }

        Walked walked = Walked.Of(volume, options: new() { MaxBytes = 20_000 });

        Assert.That(walked.Extras["[sparse] sparse"], Is.EqualTo(Files["sparse"][16384..20480]));
    }

    [Test]
    public void A_long_launcher_arrives_whole([Values(Way.Seekable, Way.Forward)] Way way)
    {
        const int SectionTableField = 0x28, Added = 200_000;
        byte[] header = Patched(AppImage[..256], SectionTableField, BitConverter.GetBytes(256 + Added));
        byte[] file = [.. header, .. Data.Noise(Added), .. AppImage[256..]];
        Walked walked = Walked.Of(file, way);

        AssertIsWhole(walked);
        Assert.That(walked.Extras["[prefix]"].SequenceEqual(file.AsSpan(0, 320 + Added)));
    }

    [Test]
    public void A_launcher_without_a_volume_is_a_plain_file()
    {
        Walked walked = Walked.Of(AppImage[..320]);

        Assert.That(walked.Format, Is.Null);
        Assert.That(walked.Problems, Is.Empty);
    }

    private static int Offset(byte[] volume, int field) => BitConverter.ToInt32(volume, field);
}
