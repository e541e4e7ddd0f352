using System.IO.Compression;
using Archives.Tests.Udf;
using static Archives.Tests.Tar.TarBlocks;

namespace Archives.Tests.Facts;

public sealed class OwnerTests
{
    private static readonly (int, string)[] AnnAndStaff =
        [(108, "0000001"), (116, "0000002"), (265, "ann"), (297, "staff")];

    [TestCase("owners/ustar.tar", "ann:70001 staff:70002")]
    [TestCase("owners/bsdtar.xar", "ann:70001 staff:70002")]
    [TestCase("owners/owner-record.rar", "ann:70001 staff:70002")]
    [TestCase("owners/infozip.zip", ":70001 :70002")]
    [TestCase("owners/newc.cpio", ":70001 :70002")]
    [TestCase("owners/odc.cpio", ":70001 :70002")]
    [TestCase("owners/binary.cpio", ":1001 :1002")]
    [TestCase("owners/gnu.a", ":70001 :70002")]
    [TestCase("owners/unix-data.wim", ":70001 :70002")]
    [TestCase("owners/gzip.squashfs", ":70001 :70002")]
    [TestCase("owners/extended.erofs.zst", ":70001 :70002")]
    [TestCase("owners/compact.erofs.zst", ":1001 :1002")]
    [TestCase("owners/ext4.img.zst", ":70001 :70002")]
    [TestCase("owners/xfs.img.zst", ":70001 :70002")]
    [TestCase("owners/xorriso.hfs.zst", ":70001 :70002")]
    [TestCase("owners/rock-ridge.iso.zst", ":70001 :70002")]
    [TestCase("apfs/sealed.apfs", ":0 :0")]
    [TestCase("tar/gnu-base-256.tar", ":3000000 :0")]
    [TestCase("zip/7zip-aes256.zip", "- -")]
    [TestCase("wim/lzx.wim", "- -")]
    [TestCase("udf/alone.iso.zst", "- -")]
    [TestCase("fat/fat12.img", "- -")]
    public void A_file_has_the_owners_that_are_stored(string archive, string expected) =>
        Assert.That(Described.In(archive, "a.txt").Owners(), Is.EqualTo(expected));

    [Test]
    public void A_UDF_file_has_the_owners_of_its_entry()
    {
        var volume = new UdfBuilder();

        Assert.That(Described.In(volume.Build(("a", volume.File(Pack.A))), "a").Owners(), Is.EqualTo(":70001 :70002"));
    }

    [Test]
    public void A_stripped_package_has_no_numbers_for_its_owners() =>
        Assert.That(Described.In("rpm/stripped-plain.rpm", "./opt/dir/b.txt").Owners(), Is.EqualTo("- -"));

    [Test]
    public void Pax_records_go_before_global_ones_and_those_before_the_header()
    {
        byte[] tar =
        [
            .. Member("header", fields: AnnAndStaff),
            .. Member("pax", Records("uname=bob", "gid=20"), 'g'),
            .. Member("global", fields: AnnAndStaff),
            .. Pax("uname=cy", "uid=5000000000", "gname="),
            .. Member("own", fields: AnnAndStaff),
            .. Member("global-again", fields: AnnAndStaff),
            .. Member("pax", Records("uname="), 'g'),
            .. Member("withdrawn", fields: AnnAndStaff),
            .. End,
        ];

        Assert.That(Walked.Of(tar).Entries.Select(file => (file.Entry.Owners(), file.Entry.Offset)), Is.EqualTo(new[]
        {
            ("ann:1 staff:2", (long?)0),
            ("bob:1 staff:20", 1536),
            ("cy:5000000000 :20", 2048),
            ("bob:1 staff:20", 3584),
            ("ann:1 staff:20", 5120),
        }));
    }

    [Test]
    public void Blank_fields_are_no_owner() =>
        Assert.That(Described.In([.. Member("a"), .. End], "a").Owners(), Is.EqualTo("- -"));

    [Test]
    public void An_overlong_name_is_left_out()
    {
        byte[] tar = [.. Pax("uname=" + new string('x', 257)), .. Member("a", fields: AnnAndStaff), .. End];

        Assert.That(Described.In(tar, "a").Owners(), Is.EqualTo(":1 staff:2"));
    }

    [Test]
    public void Entries_of_one_owner_share_its_object()
    {
        byte[] tar = [.. Member("a", fields: AnnAndStaff), .. Member("b", fields: AnnAndStaff), .. End];
        List<Visited> files = Walked.Of(tar).Entries;

        Assert.That(files[1].Entry.Owner, Is.Not.Null.And.SameAs(files[0].Entry.Owner));
        Assert.That(files[1].Entry.Group, Is.Not.Null.And.SameAs(files[0].Entry.Group));
    }

    [TestCase("5578 0400 e903 ea03", ":1001 :1002")]
    [TestCase("5558 0c00 00000000 00000000 e903 ea03", ":1001 :1002")]
    [TestCase("0d00 0c00 00000000 00000000 e903 ea03", ":1001 :1002")]
    [TestCase("5558 0800 00000000 00000000", "- -")]
    [TestCase("7578 0600 01 01 07 02 ea03 5578 0400 0100 0200", ":7 :1002")]
    [TestCase("7578 0500 01 01 07 04 ea", "- -")]
    [TestCase("7578 0500 02 01 07 01 08", "- -")]
    public void A_local_zip_header_gives_the_owners_in_its_extra_fields(string fields, string expected)
    {
        const int ExtraLengthAt = 28, NameEnd = 31;
        byte[] extra = Convert.FromHexString(fields.Replace(" ", "", StringComparison.Ordinal));
        byte[] plain = Pack.Zip(CompressionLevel.NoCompression, ("a", Pack.A));
        byte[] zip = [.. plain[..NameEnd], .. extra, .. plain[NameEnd..]];
        zip[ExtraLengthAt] = (byte)extra.Length;

        Assert.That(Described.In(zip, "a", Way.Streamed).Owners(), Is.EqualTo(expected));
    }
}
