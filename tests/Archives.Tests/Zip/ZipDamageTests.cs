using static Archives.Tests.Zip.Zips;

namespace Archives.Tests.Zip;

[TestFixture(Way.Seekable)]
[TestFixture(Way.Streamed)]
public sealed class ZipDamageTests(Way way)
{
    private const int RecordCompressedSize = 20, RecordOffset = 42, LocalName = 30;

    [TestCase("unlisted-entry.zip", ProblemCode.UnlistedEntry)]
    [TestCase("without-directory.zip", ProblemCode.Truncated)]
    [TestCase("trailing-data.zip", ProblemCode.TrailingData)]
    [TestCase("unknown-method.zip", ProblemCode.Unsupported)]
    public void All_content_arrives_with_one_problem(string name, ProblemCode code)
    {
        Walked walked = Walk(name, way);

        Assert.That(walked.Entries.Select(entry => entry.Content).Take(3), Is.EqualTo(new[] { A, B, C }));
        Assert.That(walked.Codes, Is.EqualTo(new[] { code }));
    }

    [TestCase("broken-deflate.zip", ProblemCode.Corrupt)]
    [TestCase("wrong-crc.zip", ProblemCode.ChecksumMismatch)]
    [TestCase("strong-encryption.zip", ProblemCode.Encrypted)]
    [TestCase("listed-three-times.zip", ProblemCode.Corrupt)]
    public void A_bad_entry_costs_no_other(string name, ProblemCode code)
    {
        Walked walked = Walk(name, way);

        Assert.That(new[] { walked.Files["a.txt"], walked.Files["c.txt"] }, Is.EqualTo(new[] { A, C }));
        Assert.That(walked.Codes, Is.EqualTo(new[] { code }));
    }

    [Test]
    public void An_understated_size_hides_nothing()
    {
        Walked walked = Walk("size-understated.zip", way);

        Assert.That(walked.Files["words.txt"], Is.EqualTo(ZipReadingTests.Words()));
        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.HeaderMismatch }));
    }

    [Test]
    public void A_wrong_compressed_size_in_the_directory_loses_nothing([Values(3, 100, int.MaxValue)] int size)
    {
        byte[] zip = Write(Three);

        AssertWhole(zip.With32(Record(zip, "a.txt") + RecordCompressedSize, size), ProblemCode.HeaderMismatch);
    }

    [Test]
    public void A_local_name_that_differs_is_reported()
    {
        byte[] zip = Write(Three);

        Walked walked = Walked.Of(zip.With(LocalHeader(zip, "b.txt") + LocalName, (byte)'x'), way);

        Assert.That(walked.Files[way == Way.Seekable ? "b.txt" : "x.txt"], Is.EqualTo(B));
        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.HeaderMismatch }));
    }

    [Test]
    public void A_directory_that_was_edited_does_not_name_the_entries()
    {
        Walked walked = Walk("renamed-in-the-directory.zip", way);

        Assert.That(walked.Files["отчёт.txt"], Is.EqualTo(A));
        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.HeaderMismatch }));
    }

    [Test]
    public void Empty_entries_may_share_their_place() => Assert.That(Walk("empty-entry-listed-twice.zip", way).Problems, Is.Empty);

    [Test]
    public void A_record_that_points_into_another_entry_costs_neither()
    {
        byte[] zip = Write(Three);

        Walked walked = Walked.Of(zip.With32(Record(zip, "b.txt") + RecordOffset, 40), way);

        Assert.That(walked.Entries.Select(entry => entry.Content), Is.EqualTo(new[] { A, B, C }));
        Assert.That(walked.Codes, Does.Contain(ProblemCode.Corrupt));
    }

    [Test]
    public void A_damaged_directory_leaves_the_local_headers([Values("a.txt", "b.txt", "c.txt")] string name)
    {
        byte[] zip = Write(Three, descriptors: true);

        AssertWhole(zip.With32(Record(zip, name), -1), ProblemCode.Corrupt);
    }

    [Test]
    public void A_destroyed_local_header_leaves_its_bytes_and_the_later_entries()
    {
        byte[] zip = Write(Three, stored: true);

        Walked walked = Walked.Of(zip.With(LocalHeader(zip, "b.txt"), Data.Noise(34)), way);

        Assert.That(walked.Extras.Values.Single()[^B.Length..], Is.EqualTo(B));
        Assert.That(walked.Files["c.txt"], Is.EqualTo(C));
        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.Corrupt }));
    }

    [Test]
    public void Reading_goes_on_after_bad_data_of_unknown_length()
    {
        byte[] zip = Write(Three, descriptors: true);

        Walked walked = Walked.Of(zip.With(LocalHeader(zip, "b.txt") + LocalName + 5, 0xFF), way);

        Assert.That(walked.Files["c.txt"], Is.EqualTo(C));
        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.Corrupt }));
    }

    [Test]
    public void Every_cut_is_one_truncation_and_keeps_the_bytes_before_it([Values] bool stored, [Values] bool descriptors)
    {
        byte[] zip = Write(Three, stored, descriptors);
        for (int length = 4; length < zip.Length; length++)
        {
            Walked walked = Walked.Of(zip[..length], way);

            Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.Truncated }), $"cut at {length}\n{walked.Transcript}");
            if (length >= LocalHeader(zip, "c.txt") + 4)
                Assert.That(new[] { walked.Files["a.txt"], walked.Files["b.txt"] }, Is.EqualTo(new[] { A, B }), $"cut at {length}");
        }
    }

    [Test]
    public void A_cut_zip_is_not_taken_for_the_zip_stored_in_it()
    {
        byte[] zip = Write(new() { ["first"] = C, ["in.zip"] = Write(Three), ["last"] = A }, stored: true);

        Walked walked = Walked.Of(zip[..LocalHeader(zip, "last")], way);

        Assert.That(walked.Files.Keys, Is.EqualTo(new[] { "first", "in.zip!a.txt", "in.zip!b.txt", "in.zip!c.txt" }));
        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.Truncated }));
    }

    [Test]
    public void A_lone_volume_gives_what_it_holds()
    {
        Walked first = Walk("split-first-volume.zip", way), last = Walk("split-last-volume.zip");

        Assert.That(new[] { first.Files["a.txt"], last.Files["b.txt"] }, Is.EqualTo(new[] { A, B }));
        Assert.That(first.Codes.Concat(last.Codes), Is.EqualTo(new[] { ProblemCode.Truncated, ProblemCode.Truncated }));
    }

    [Test]
    public void Volumes_that_were_joined_are_whole()
    {
        const int RecordDisk = 34, EndLength = 22, EndDisks = 4, EndDirectoryOffset = 16;
        byte[] zip = [.. "PK\x07\x08"u8, .. Write(Three)];
        int secondVolume = LocalHeader(zip, "c.txt") - 5;
        int end = zip.Length - EndLength;
        zip = zip.With32(Record(zip, "a.txt") + RecordOffset, LocalHeader(zip, "a.txt"))
            .With32(Record(zip, "b.txt") + RecordOffset, LocalHeader(zip, "b.txt"))
            .With32(Record(zip, "c.txt") + RecordOffset, LocalHeader(zip, "c.txt") - secondVolume)
            .With(Record(zip, "c.txt") + RecordDisk, 1)
            .With(end + EndDisks, 1, 0, 1, 0)
            .With32(end + EndDirectoryOffset, Record(zip, "a.txt") - secondVolume);

        Walked walked = Walked.Of(zip, way);

        Assert.That(walked.Files, Is.EquivalentTo(Three));
        Assert.That(walked.Extras, Is.Empty);
        Assert.That(walked.Problems, Is.Empty);
    }

    [Test]
    public void A_first_record_with_a_wrong_offset_is_not_taken_for_a_moved_archive()
    {
        byte[] zip = Write(Three);

        Walked walked = Walked.Of(zip.With32(Record(zip, "a.txt") + RecordOffset, 9000), way);

        Assert.That(walked.Entries.Select(entry => entry.Content), Is.EqualTo(new[] { A, B, C }));
        Assert.That(walked.Codes, Does.Contain(ProblemCode.Corrupt));
    }

    [Test]
    public void A_model_larger_than_the_window_limit_is_refused()
    {
        Walked walked = Walked.Of(Corpus.Read("zip/7zip-ppmd.zip"), way, new ArchiveOptions { MaxWindow = 1000 });

        Assert.That(walked.Files["a.txt"], Is.EqualTo(A));
        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.LimitExceeded }));
    }

    private void AssertWhole(byte[] zip, ProblemCode code)
    {
        Walked walked = Walked.Of(zip, way);

        Assert.That(walked.Files, Is.EquivalentTo(Three));
        Assert.That(walked.Codes, Is.EqualTo(new[] { code }), walked.Transcript);
    }
}
