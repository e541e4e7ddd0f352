using System.Text;

namespace Archives.Tests.Cpio;

public class CpioTests
{
    private static readonly byte[] A = "token = alpha-0001\n"u8.ToArray();
    private static readonly byte[] B = "token = bravo-0002\n"u8.ToArray();
    private static readonly byte[] Trailer = Member("TRAILER!!!", [], mode: 0);

    [Test]
    public void The_old_forms_store_the_content_with_every_name([Values("odc", "binary-little-endian", "binary-big-endian")] string form)
    {
        Walked walked = Walked.Of(Corpus.Read($"cpio/{form}.cpio"));

        Assert.That((walked.Files["a.txt"], walked.Files["hard"], walked.Files["dir/b.txt"]), Is.EqualTo((A, A, B)));
        Assert.That(walked.Problems, Is.Empty);
    }

    [Test]
    public void A_hard_link_follows_the_file_that_has_the_content([Values] bool contentFirst)
    {
        byte[] link = Member("link", [], links: 2), file = Member("file", A, links: 2);
        Walked walked = Walked.Of(contentFirst ? [.. file, .. link, .. Trailer] : [.. link, .. file, .. Trailer]);

        Assert.That(walked.Files["file"], Is.EqualTo(A));
        Assert.That(walked.Entries.Select(visited => visited.Entry).Select(entry => (entry.Kind, entry.LinkTarget)),
            Is.EqualTo(new[] { (EntryKind.File, null), (EntryKind.Hardlink, "file") }));
    }

    [Test]
    public void Links_whose_content_has_come_make_room_for_more()
    {
        IEnumerable<byte> pairs = Enumerable.Range(1, 2000).SelectMany(inode =>
            (byte[])[.. Member($"link{inode}", [], links: 2, inode: inode),
                .. Member($"{inode}", A, links: 2, inode: inode)]);

        Walked walked = Walked.Of([.. pairs, .. Trailer], options: new() { MaxBuffer = 0, MaxMetadata = 10_000 });

        IEnumerable<ArchiveEntry> links =
            walked.Entries.Select(visited => visited.Entry).Where(entry => entry.LinkTarget is not null);
        Assert.That(
            links.Select(link => link.LinkTarget), Is.EqualTo(Enumerable.Range(1, 2000).Select(inode => $"{inode}")));
        Assert.That(walked.Problems, Is.Empty);
    }

    [Test]
    public void More_waiting_links_than_fit_are_reported()
    {
        IEnumerable<byte> links =
            Enumerable.Range(1, 500).SelectMany(inode => Member($"link{inode}", [], links: 2, inode: inode));
        IEnumerable<byte> files =
            Enumerable.Range(1, 500).SelectMany(inode => Member($"{inode}", A, links: 2, inode: inode));

        Walked walked =
            Walked.Of([.. links, .. files, .. Trailer], options: new() { MaxBuffer = 0, MaxMetadata = 10_000 });

        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.LimitExceeded }));
        Assert.That(walked.Files.Values.Count(content => content.SequenceEqual(A)), Is.EqualTo(500));
    }

    [Test]
    public void A_joined_archive_is_read_on_and_has_inodes_of_its_own([Values] Way way)
    {
        Walked walked = Walked.Of([.. Member("a", A, links: 2), .. Trailer, .. new byte[700], .. Member("empty", [], links: 2), .. Trailer], way);

        Assert.That(walked.Files, Is.EquivalentTo(new Dictionary<string, byte[]> { ["a"] = A, ["empty"] = [] }));
        Assert.That(walked.Problems, Is.Empty);
    }

    [Test]
    public void A_wrong_sum_is_reported_after_the_content()
    {
        byte[] archive = Corpus.Read("cpio/crc.cpio");
        archive[archive.AsSpan().IndexOf(B)] = (byte)'T';

        Walked walked = Walked.Of(archive);

        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.ChecksumMismatch }));
        Assert.That(walked.Files["dir/b.txt"], Is.EqualTo("Token = bravo-0002\n"u8.ToArray()));
    }

    [Test]
    public void A_damaged_header_costs_only_its_entry([Values(0, 56, 98)] int offset, [Values] Way way)
    {
        byte[] damaged = Member("lost", A);
        damaged[offset] = offset == 98 ? (byte)'f' : (byte)'x';

        Walked walked = Walked.Of([.. Member("a", A), .. damaged, .. Member("b", B), .. Trailer], way);

        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.Corrupt }));
        Assert.That(walked.Files, Is.EquivalentTo(new Dictionary<string, byte[]> { ["a"] = A, ["b"] = B }));
        Assert.That(walked.Extras["[unread]"], Is.EqualTo(damaged));
    }

    [Test]
    public void Data_stored_with_a_folder_is_an_extra() =>
        Assert.That(Walked.Of([.. Member("dir", A, mode: 0x41ED), .. Trailer]).Extras["[data] dir"], Is.EqualTo(A));

    [Test]
    public void A_missing_trailer_is_a_truncation()
    {
        Walked walked = Walked.Of(Member("a", A));

        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.Truncated }));
        Assert.That(walked.Files["a"], Is.EqualTo(A));
    }

    [Test]
    public void The_magic_alone_is_not_a_cpio()
    {
        Assert.That(Walked.Of(Encoding.ASCII.GetBytes("070707" + new string('0', 58) + new string('1', 900))).Format, Is.Null);
        Assert.That(Walked.Of([0xC7, 0x71, .. Data.Noise(70_000)]).Format, Is.Null);
    }

    private static byte[] Member(string name, byte[] data, int mode = 0x81A4, int links = 1, int inode = 7)
    {
        int[] fields = [inode, mode, 0, 0, links, 0, data.Length, 0, 0, 0, 0, name.Length + 1, 0];
        byte[] header = Encoding.ASCII.GetBytes($"070701{string.Concat(fields.Select(field => $"{field:x8}"))}{name}\0");
        return [.. header, .. new byte[-header.Length & 3], .. data, .. new byte[-data.Length & 3]];
    }
}
