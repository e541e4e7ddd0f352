using System.Text;
using Archives.Formats.Containers.Git;
using static Archives.Tests.Git.PackWriter;

namespace Archives.Tests.Git;

public sealed class GitTests
{
    private static readonly byte[] Text = Data.Prose(3000);

    [TestCase("git/offset-deltas.pack", false)]
    [TestCase("git/sha256-reference-deltas.pack", true)]
    [TestCase("git/version-3-sha256.bundle", true)]
    public void Every_revision_arrives_under_its_id_and_path(string file, bool isSha256)
    {
        Walked walked = Walked.Of(Corpus.Read(file));

        var revisions = walked.Files.Where(blob => blob.Key.EndsWith("/dir/words.txt", StringComparison.Ordinal));
        Assert.That(
            revisions.Select(blob => Encoding.ASCII.GetString(blob.Value[3001..3022])),
            Is.EquivalentTo(["token = revision-0001", "token = revision-0002", "token = revision-0003"]));
        Assert.That(walked.Files[$"{new PackWriter(isSha256).Name(Pack.B)}/dir/b.txt"], Is.EqualTo(Pack.B));
        Assert.That(Encoding.ASCII.GetString(Extra(walked, "[tag]")), Does.EndWith("token = tag-0004\n"));
        Assert.That(walked.Problems, Is.Empty);
    }

    [Test]
    public void The_header_of_a_bundle_arrives_however_long_it_is()
    {
        string references = string.Concat(Enumerable.Range(0, 5000).Select(n => $"{n:x40} refs/tags/v{n}\n"));
        byte[] header = Encoding.ASCII.GetBytes($"{references}\n");
        var pack = new PackWriter();
        pack.Blob(Pack.A);

        Walked walked = Walked.Of([.. "# v2 git bundle\n"u8, .. header, .. pack.ToArray()]);

        Assert.That(walked.Format, Is.EqualTo("git-bundle"));
        Assert.That(
            Data.Digests(walked.Entries.Select(entry => entry.Content)),
            Is.EqualTo(Data.Digests(header, Pack.A)));
        Assert.That(walked.Problems, Is.Empty);
    }

    [Test]
    public void Text_that_starts_like_a_bundle_is_a_file() =>
        Assert.That(Walked.Of([.. "# v2 git bundle\n\nis how a bundle starts.\n"u8]).Format, Is.Null);

    [Test]
    public void Globs_match_the_path()
    {
        var pack = new PackWriter();
        pack.Blob(Pack.A);
        pack.Blob(Pack.B);
        pack.Tree(("conf", pack.Tree(("app.env", pack.Id(Pack.A)))), ("b.txt", pack.Id(Pack.B)));

        Walked walked = Walked.Of(pack.ToArray(), options: new() { Include = ["*.env"] });

        Assert.That(walked.Entries.Select(entry => entry.Path), Is.EqualTo([$"{pack.Name(Pack.A)}/conf/app.env"]));
    }

    [Test]
    public void An_absurd_path_keeps_its_end()
    {
        var pack = new PackWriter();
        pack.Blob(Pack.A);
        byte[] tree = pack.Tree((new string('x', 5000) + ".env", pack.Id(Pack.A)));
        for (int depth = 0; depth < 1000; depth++)
            tree = pack.Tree(("d", tree));

        string name = Walked.Of(pack.ToArray()).Files.Keys.Single();

        Assert.That(name, Does.StartWith($"{pack.Name(Pack.A)}/d/d/").And.EndWith("x.env").And.Length.LessThan(600));
    }

    [Test]
    public void A_pack_of_blobs_shows_its_hash_function([Values] bool isSha256, [Values] bool hasDelta)
    {
        var pack = new PackWriter(isSha256);
        if (hasDelta)
            pack.ReferenceDelta(Text, Append(Text, Pack.A));
        pack.Blob(Text);

        Walked walked = Walked.Of(pack.ToArray());

        byte[][] expected = hasDelta ? [Text, [.. Text, .. Pack.A]] : [Text];
        Assert.That(walked.Files, Is.EquivalentTo(expected.ToDictionary(pack.Name)));
        Assert.That(walked.Problems, Is.Empty);
    }

    [Test]
    public void A_long_chain_is_followed([Values] bool isByReference)
    {
        static byte[] Revision(int number) => [.. Pack.A, .. Encoding.ASCII.GetBytes($"{number:d6}")];
        const int Length = 20_000;
        var pack = new PackWriter();
        int basis = pack.Blob(Revision(0));
        for (int number = 1; number < Length; number++)
        {
            byte[] revision = Revision(number);
            byte[] delta = Delta(revision.Length, revision.Length, Copy(0, Pack.A.Length), Insert(revision[^6..]));
            basis = isByReference ? pack.ReferenceDelta(Revision(number - 1), delta) : pack.OffsetDelta(basis, delta);
        }

        Walked walked = Walked.Of(pack.ToArray());

        Assert.That(
            Data.Digests(walked.Entries.Select(blob => blob.Content)),
            Is.EqualTo(Data.Digests(Enumerable.Range(0, Length).Select(Revision))));
        Assert.That(walked.Problems, Is.Empty);
    }

    [Test]
    public void Bases_that_do_not_all_fit_are_built_again([Values] bool isByReference)
    {
        var pack = new PackWriter();
        byte[] trunk = Data.Prose(100_000);
        int basis = pack.Blob(trunk);
        List<byte[]> expected = [trunk];
        for (int depth = 0; depth < 20; depth++)
        {
            // Each has a side branch before and behind the one that goes on.
            int[] offsets = [.. new[] { Pack.A, Pack.B, Text[..9] }.Select(Branch)];
            basis = offsets[1];
            trunk = expected[^2];
        }

        Walked walked = Walked.Of(pack.ToArray(), options: new() { MaxBuffer = 400_000, MaxMetadata = 1024 });

        Assert.That(Data.Digests(walked.Files.Values), Is.EquivalentTo(Data.Digests(expected)));
        Assert.That(walked.Problems, Is.Empty);

        int Branch(byte[] added)
        {
            expected.Add([.. trunk, .. added]);
            byte[] delta = Append(trunk, added);
            return isByReference ? pack.ReferenceDelta(trunk, delta) : pack.OffsetDelta(basis, delta);
        }
    }

    [Test]
    public void What_does_not_fit_the_buffer_is_streamed_unless_it_is_a_base()
    {
        byte[] large = Data.Prose(300_000);
        byte[] repeated = [.. Enumerable.Repeat(Text, 100).SelectMany(bytes => bytes)];
        var pack = new PackWriter();
        int delta = pack.OffsetDelta(pack.Blob(large), Append(large, Pack.A));
        byte[][] copies = [.. Enumerable.Repeat(Copy(0, Text.Length), 100)];
        pack.OffsetDelta(pack.Blob(Text), Delta(Text.Length, repeated.Length, copies));

        Walked walked = Walked.Of(pack.ToArray(), options: new() { MaxBuffer = 100_000, MaxMetadata = 1024 });

        Assert.That(walked.Files.Keys, Is.EqualTo(new[] { large, Text, repeated }.Select(pack.Name)));
        Assert.That(Data.Digests(walked.Files.Values), Is.EqualTo(Data.Digests(large, Text, repeated)));
        Assert.That(walked.Extras[$"[delta] at {delta}"], Is.EqualTo(Pack.A));
        Assert.That(walked.Codes, Is.EqualTo([ProblemCode.LimitExceeded]));
    }

    [Test]
    public void A_delta_bomb_costs_only_itself()
    {
        byte[] basis = new byte[1 << 20];
        var pack = new PackWriter();
        byte[][] copies = [.. Enumerable.Repeat(Copy(0, basis.Length), 100_000)];
        pack.OffsetDelta(pack.Blob(basis), Delta(basis.Length, (long)basis.Length * copies.Length, copies));
        pack.Blob(Pack.A);

        Walked walked = Walked.Of(pack.ToArray());

        Assert.That(Data.Digests(walked.Files.Values), Is.EqualTo(Data.Digests(basis, Pack.A)));
        Assert.That(walked.Codes, Is.EqualTo([ProblemCode.LimitExceeded]));
    }

    [Test]
    public void An_index_that_does_not_fit_keeps_the_first_objects()
    {
        var pack = new PackWriter();
        for (int number = 0; number < 500; number++)
            pack.Blob(Text[number..(number + 20)]);

        Walked walked = Walked.Of(pack.ToArray(), options: new() { MaxBuffer = 0, MaxMetadata = 1024 });

        Assert.That(walked.Files[pack.Name(Text[..20])], Is.EqualTo(Text[..20]));
        Assert.That(walked.Extras.Keys, Is.EqualTo(["[unread]"]));
        Assert.That(walked.Codes, Is.EqualTo([ProblemCode.LimitExceeded]));
    }

    [Test]
    public void A_thin_pack_gives_what_its_deltas_insert()
    {
        var pack = new PackWriter();
        byte[] delta =
            Delta(3000, 58, Insert(Pack.A[..9]), Insert(Pack.A[9..]), Copy(0, 10), Copy(9, 10), Insert(Pack.B));
        int first = pack.ReferenceDelta(Text, delta);
        int second = pack.OffsetDelta(first, Append(new byte[58], Pack.B));

        Walked walked = Walked.Of(pack.ToArray());

        Assert.That(walked.Extras[$"[delta] at {first}"], Is.EqualTo((byte[])[.. Pack.A, (byte)'\n', .. Pack.B]));
        Assert.That(walked.Extras[$"[delta] at {second}"], Is.EqualTo(Pack.B));
        Assert.That(walked.Codes, Is.EqualTo([ProblemCode.Unsupported, ProblemCode.Unsupported]));
        Assert.That(walked.Problems[0].Message, Does.Contain(pack.Name(Text)));
    }

    [Test]
    public void Deltas_that_are_each_other_s_bases_are_reported()
    {
        var pack = new PackWriter();
        pack.ReferenceDelta(Pack.A, Delta(Pack.A.Length, Pack.B.Length, Insert(Pack.B)));
        pack.ReferenceDelta(Pack.B, Delta(Pack.B.Length, Pack.A.Length, Insert(Pack.A)));

        Walked walked = Walked.Of(pack.ToArray());

        Assert.That(walked.Extras.Values, Is.EqualTo([Pack.B, Pack.A]));
        Assert.That(walked.Problems, Has.Count.EqualTo(2));
    }

    [TestCase(3000, 19 + 10, 2995, TestName = "A copy from past the base is corrupt")]
    [TestCase(3000, 19 + 11, 0, TestName = "A delta that yields too little is corrupt")]
    [TestCase(3000, 19 + 9, 0, TestName = "A delta that yields too much is corrupt")]
    [TestCase(2999, 19 + 10, 0, TestName = "A delta for a base of another size is corrupt")]
    public void An_invalid_delta_costs_itself_and_its_descendants(int baseSize, int size, int offset)
    {
        var pack = new PackWriter();
        int basis = pack.Blob(Text);
        int invalid = pack.OffsetDelta(basis, Delta(baseSize, size, Copy(offset, 10), Insert(Pack.A)));
        pack.OffsetDelta(invalid, Append(new byte[size], Pack.B));
        pack.OffsetDelta(basis, Append(Text, Pack.B));

        Walked walked = Walked.Of(pack.ToArray());

        Assert.That(walked.Files.Values, Is.EqualTo([Text, [.. Text, .. Pack.B]]));
        Assert.That(walked.Extras.Values, Is.EqualTo([Pack.A, Pack.B]));
        Assert.That(walked.Codes, Is.EqualTo([ProblemCode.Corrupt, ProblemCode.Corrupt]));
    }

    [Test]
    public void A_wrong_size_loses_nothing()
    {
        var pack = new PackWriter();
        pack.OffsetDelta(pack.Blob(Text, statedSize: 1L << 50), Append(Text, Pack.A));

        Walked walked = Walked.Of(pack.ToArray());

        Assert.That(walked.Files.Values, Is.EqualTo([Text, [.. Text, .. Pack.A]]));
        Assert.That(walked.Codes, Is.EqualTo([ProblemCode.HeaderMismatch]));
    }

    [Test]
    public void Any_changed_byte_is_reported_and_costs_at_most_one_object([Values] bool isSha256)
    {
        byte[][] blobs = [Pack.A, Text[..200], Pack.B, Text[200..300]];
        var pack = new PackWriter(isSha256);
        Array.ForEach(blobs, blob => pack.Blob(blob));
        byte[] whole = pack.ToArray();
        for (int at = GitPackFormat.CountOffset; at < whole.Length; at++)
        {
            Walked walked = Walked.Of(Pack.Flip(whole, at));

            Assert.That(Data.Digests(walked.Files.Values), Is.SubsetOf(Data.Digests(blobs)), $"byte {at}");
            Assert.That(walked.Files, Has.Count.AtLeast(blobs.Length - 1), $"byte {at}");
            Assert.That(walked.Summary.IsComplete, Is.False, $"byte {at}");
        }
    }

    [Test]
    public void A_count_that_is_too_low_hides_no_object()
    {
        var pack = new PackWriter();
        pack.Blob(Pack.A);
        pack.Blob(Pack.B);
        byte[] bytes = pack.ToArray();
        bytes[GitPackFormat.HeaderSize - 1] = 0;

        Walked walked = Walked.Of(bytes);

        Assert.That(walked.Files.Values, Is.EqualTo([Pack.A, Pack.B]));
        Assert.That(walked.Codes, Is.EqualTo([ProblemCode.ChecksumMismatch]));
    }

    [Test]
    public void A_cut_keeps_all_that_lies_before_it()
    {
        var pack = new PackWriter();
        int[] starts = [pack.Blob(Pack.A), pack.OffsetDelta(12, Append(Pack.A, Pack.B)), pack.Blob(Text[..400])];
        byte[][] blobs = [Pack.A, [.. Pack.A, .. Pack.B], Text[..400]];
        byte[] whole = pack.ToArray();
        int[] ends = [.. starts[1..], whole.Length - ObjectHash.Sha1Size];
        for (int length = starts[1]; length < whole.Length; length++)
        {
            Walked walked = Walked.Of(whole[..length]);

            Assert.That(walked.Files.Values, Is.EqualTo(blobs[..ends.Count(end => end <= length)]), $"cut at {length}");
            Assert.That(walked.Codes, Is.EqualTo([ProblemCode.Truncated]), $"cut at {length}");
        }

        Assert.That(Extra(Walked.Of(whole[..(ends[2] - 2)]), "[damaged]"), Is.EqualTo(blobs[2]));
    }

    [Test]
    public void Packs_are_found_in_a_carrier()
    {
        var pack = new PackWriter(isSha256: true);
        pack.Blob(Pack.A);
        byte[] bytes = pack.ToArray();

        Walked walked = Walked.Of([.. Data.Noise(100), .. bytes, .. bytes, .. Data.Noise(100)]);

        Assert.That(walked.Files[$"[embedded] at 100!{pack.Name(Pack.A)}"], Is.EqualTo(Pack.A));
        Assert.That(walked.Files[$"[embedded] at {100 + bytes.Length}!{pack.Name(Pack.A)}"], Is.EqualTo(Pack.A));
        Assert.That(walked.Problems, Is.Empty);
    }

    [Test]
    public void Objects_that_are_no_deltas_have_handles()
    {
        var pack = new PackWriter();
        pack.OffsetDelta(pack.Blob(Text), Append(Text, Pack.A));

        var handles = Handles.Check(new GitPackFormat(), pack.ToArray(), new());

        Assert.That(handles.Select(entry => entry.HasHandle), Is.EqualTo([true, false]));
    }

    private static byte[] Extra(Walked walked, string label) =>
        walked.Extras.Single(extra => extra.Key.StartsWith(label, StringComparison.Ordinal)).Value;
}
