using System.Text;
using Archives.Formats.Containers.Wim;

namespace Archives.Tests.Wim;

public class WimTests
{
    private const int ChildrenAt = 16, HashAt = 64, NameAt = 102;

    [Test]
    public void Every_compression_gives_the_files([Values("xpress", "lzx", "lzx-large-chunks", "pipable")] string name)
    {
        byte[] wim = Corpus.Read($"wim/{name}.wim");

        Walked walked = Walked.Of(wim);

        Assert.That(walked.Problems, Is.Empty);
        Assert.That(walked.Files["dir/b.txt"], Is.EqualTo(Pack.B));
        Assert.That(walked.Files["long.txt"], Is.EqualTo(SampleTree.Long));
        Assert.That(Handles.Check(new WimFormat(), wim, new()).Select(entry => entry.HasHandle), Is.All.True);
    }

    [Test]
    public void Links_streams_and_attributes_arrive()
    {
        Walked links = Walked.Of(Corpus.Read("wim/links.wim"));
        Dictionary<string, ArchiveEntry> entries = links.Entries.ToDictionary(each => each.Path, each => each.Entry);

        Assert.That((entries["link"].Kind, entries["link"].LinkTarget), Is.EqualTo((EntryKind.Symlink, "dir/b.txt")));
        Assert.That((entries["hard"].Kind, entries["hard"].LinkTarget), Is.EqualTo((EntryKind.Hardlink, "a.txt")));
        Assert.That(entries["c.txt"].Mode, Is.EqualTo((UnixFileMode)0b111_101_000));
        Assert.That(links.Files["copy.txt"], Is.EqualTo(Pack.A));
        Assert.That(Encoding.ASCII.GetString(links.Extras["[xattrs] c.txt"]), Does.Contain("delta-0004"));
        Assert.That(Walked.Of(Corpus.Read("wim/streams.wim")).Extras["[stream hidden] a.txt"], Is.EqualTo(Pack.B));
    }

    [Test]
    public void The_first_part_reads_a_split_wim([Values("install", "win10")] string stem)
    {
        string[] numbers = ["", "2", "3"];

        Walked walked = Walked.Of(Pack.Zip([.. numbers.Select(n => ($"{stem}{n}.swm", Corpus.Read($"wim/split{n}.swm")))]));

        Assert.That(walked.Files[$"{stem}.swm!1/dir/words.txt"], Is.EqualTo(SampleTree.Words));
        Assert.That(walked.Files[$"{stem}.swm!2/a.txt"], Is.EqualTo(Pack.A));
        Assert.That(walked.Problems, Is.Empty);
    }

    [Test]
    public void Changed_content_fails_its_hash_alone()
    {
        byte[] wim = Stored();

        Walked walked = Walked.Of(Pack.Flip(wim, wim.AsSpan().IndexOf(Pack.A)));

        Assert.That(walked.Problems.Select(problem => problem.Path.Name), Is.EqualTo(["a.txt"]));
        Assert.That(walked.Codes, Is.EqualTo([ProblemCode.ChecksumMismatch]));
        Assert.That(walked.Files["dir/b.txt"], Is.EqualTo(Pack.B));
    }

    [Test]
    public void A_folder_that_holds_itself_ends_and_its_content_is_unlisted()
    {
        byte[] wim = Stored();
        int root = wim.AsSpan().IndexOf(Encoding.Unicode.GetBytes("dir\0")) - NameAt;
        int first = BitConverter.ToInt32(wim, FindMetadata(wim) + 8 + ChildrenAt);
        BitConverter.GetBytes((long)first).CopyTo(wim, root + ChildrenAt);

        Walked walked = Walked.Of(wim);

        Assert.That(
            walked.Codes, Is.EqualTo([ProblemCode.ChecksumMismatch, ProblemCode.Corrupt, ProblemCode.UnlistedEntry]));
        Assert.That(walked.Files["a.txt"], Is.EqualTo(Pack.A));
        Assert.That(walked.Extras.Values, Has.One.EqualTo(Pack.B));
    }

    [Test]
    public void A_file_without_its_resource_is_reported()
    {
        byte[] wim = Stored();
        int entry = wim.AsSpan().IndexOf(Encoding.Unicode.GetBytes("a.txt\0")) - NameAt;

        Walked walked = Walked.Of(Pack.Flip(wim, entry + HashAt));

        Assert.That(walked.Problems[1].Code, Is.EqualTo(ProblemCode.Corrupt));
        Assert.That(walked.Problems[1].Path.Name, Is.EqualTo("a.txt"));
        Assert.That(walked.Extras.Values, Has.One.EqualTo(Pack.A));
    }

    [Test]
    public void A_tree_of_a_lying_size_is_not_held()
    {
        byte[] wim = Corpus.Read("wim/lzx.wim");
        wim[FindMetadataRow(wim) + 16 + 5] = 1;

        Walked walked = Walked.Of(wim);

        Assert.That(walked.Codes[0], Is.EqualTo(ProblemCode.LimitExceeded));
        Assert.That(Data.Digests(walked.Extras.Values), Does.Contain(Data.Digests(SampleTree.Long)[0]));
    }

    [Test]
    public void A_carrier_is_searched_on_behind_a_wim()
    {
        byte[] wim = Corpus.Read("wim/images.wim");

        Walked walked = Walked.Of([.. Data.Noise(1000), .. wim, .. Pack.Gzip(Pack.B), .. Data.Noise(99)]);

        Assert.That(walked.Problems, Is.Empty);
        Assert.That(walked.Files["[embedded] at 1000!2/a.txt"], Is.EqualTo(Pack.A));
        Assert.That(walked.Entries[^1].Content, Is.EqualTo(Pack.B));
    }

    private static byte[] Stored() => Corpus.Read("wim/stored-by-7zip.wim");

    private static int FindMetadata(byte[] wim) => BitConverter.ToInt32(wim, FindMetadataRow(wim) + 8);

    private static int FindMetadataRow(byte[] wim)
    {
        int row = BitConverter.ToInt32(wim, 56);
        while ((wim[row + 7] & 2) == 0)
            row += 50;
        return row;
    }
}
