using System.Text;
using Archives.Formats.Containers.SevenZip;
using static Archives.Tests.Lzma.LzmaSamples;

namespace Archives.Tests.SevenZip;

public class SevenZipTests
{
    private const int FirstPackedByte = 32;

    private static readonly ArchiveOptions WithPassword = new() { Passwords = ["guess", "secret"] };

    [Test]
    public void Reads_the_tree(
        [Values("copy", "lzma", "lzma2", "ppmd", "deflate", "deflate64", "bzip2", "plain-header", "block-per-file", "by-libarchive", "encrypted", "encrypted-copy", "encrypted-ppmd", "hidden-names")] string name)
    {
        var walked = Walked.Of(Read(name), options: WithPassword);
        Assert.That(walked.Problems, Is.Empty);
        Assert.That(walked.Extras, Is.Empty);
        Assert.That(walked.Files, Is.EquivalentTo(Tree()));
        Assert.That(walked.Entries.Single(entry => entry.Entry.Kind == EntryKind.Directory).Path, Is.EqualTo("dir"));
    }

    [Test]
    public void Undoes_every_filter([Values("bcj", "bcj2", "bcj2-encrypted", "arm", "armt", "arm64", "ppc", "sparc", "ia64", "riscv", "delta", "swap2", "swap4")] string filter)
    {
        var walked = Walked.Of(Read($"code-{filter}"), options: WithPassword);
        Assert.That(walked.Problems, Is.Empty);
        Assert.That(walked.Entries.Single().Content, Is.EqualTo(Code));
    }

    [Test]
    public void Reads_what_other_writers_make([Values("zstd", "lz4", "brotli", "brotli-frames", "block-and-pack-crcs", "huge-dictionary-small-block", "large-ppmd-model", "huge-ppmd-model", "external-names", "comment", "gaps")] string name)
    {
        var walked = Walked.Of(Read(name));
        Assert.That(walked.Problems, Is.Empty);
        Assert.That(walked.Files, Is.EquivalentTo(new Dictionary<string, byte[]> { ["a.txt"] = Alpha, ["b.txt"] = Bravo }));
    }

    [TestCase("comment", "[property 4544752519965442049] a property", "[comment] a comment")]
    [TestCase("gaps", "[gap] before", "[gap] slack", "[gap] after")]
    [TestCase("block-without-output", "[gap] hidden")]
    [TestCase("unlisted-file", "[unlisted] token = bravo-0002\n")]
    public void Bytes_outside_the_files_are_extras(string name, params string[] extras) =>
        Assert.That(Walked.Of(Read(name)).Entries.Where(entry => entry.Entry.Kind == EntryKind.Extra).Select(entry => $"{entry.Path} {Encoding.ASCII.GetString(entry.Content)}"), Is.EqualTo(extras));

    [Test]
    public void A_self_extractor_gives_its_program_its_files_and_what_follows()
    {
        byte[] archive = Corpus.Read("7z/self-extractor.exe");
        var walked = Walked.Of([.. archive, .. Bravo]);
        Assert.That(walked.Files, Is.EquivalentTo(Tree()));
        Assert.That(walked.Extras["[prefix]"], Is.EqualTo(archive[..^Read("lzma2").Length]));
        Assert.That(walked.Extras["[trailing]"], Is.EqualTo(Bravo));
    }

    [Test]
    public void Links_modes_times_and_names_are_read()
    {
        Dictionary<string, EntryInfo> entries = List(Read("link-and-mode")).ToDictionary(entry => entry.Name);
        Assert.That(entries.Keys, Is.EquivalentTo(new[] { "link", "run.sh", "naïve-😀.txt" }));
        Assert.That((entries["link"].Kind, entries["link"].LinkTarget), Is.EqualTo((EntryKind.Symlink, "run.sh")));
        Assert.That(entries["run.sh"].Mode, Is.EqualTo((UnixFileMode)0b111_101_000));
        Assert.That(entries["run.sh"].Modified, Is.EqualTo(DateTimeOffset.FromUnixTimeSeconds(1_700_000_000)));
    }

    [Test]
    public void An_anti_item_is_no_file() => Assert.That(List(Read("anti-item")).Single(entry => entry.Name == "a.txt").Kind, Is.EqualTo(EntryKind.Special));

    [Test]
    public void A_block_is_read_once_if_files_are_opened_and_otherwise_not_at_all([Values] bool opens)
    {
        var stream = new WatchedStream(Read("plain-header")) { MaxRead = 64 };
        using var source = new PeekStream(stream);
        using ContainerReader reader = new SevenZipFormat().Open(source, Contexts.Create());
        stream.Reads.Clear();
        Dictionary<string, byte[]> tree = Tree();
        while (reader.Next() is { } entry)
        {
            if (opens && entry.Name == "a.txt")
                Assert.That(reader.Open().ReadByte(), Is.EqualTo('t'));
            if (opens && entry.Name == "dir/words.txt")
                Assert.That(reader.Open().ReadAll(), Is.EqualTo(tree[entry.Name]));
        }

        Assert.That(stream.Reads.CountBy(read => read.Offset).Select(reads => reads.Value), opens ? Is.Not.Empty.And.All.EqualTo(1) : Is.Empty);
    }

    [Test]
    public void A_stored_file_seeks()
    {
        using var source = new PeekStream(new MemoryStream(Read("comment")));
        using ContainerReader reader = new SevenZipFormat().Open(source, Contexts.Create());
        reader.Next();
        reader.Next();
        using Stream content = reader.Open();
        content.Position = 8;
        Assert.That(content.ReadAll(), Is.EqualTo(Bravo[8..]));
    }

    [TestCase("copy")]
    [TestCase("block-per-file")]
    public void A_damaged_block_costs_only_itself(string name)
    {
        var walked = Walked.Of(Flipped(Read(name), FirstPackedByte + 8));
        Assert.That(walked.Problems.Select(problem => (problem.Code, problem.Path[^1])), Is.EqualTo(new[] { (ProblemCode.ChecksumMismatch, "a.txt") }));
        Assert.That(walked.Files["dir/words.txt"], Is.EqualTo(Tree()["dir/words.txt"]));
    }

    [Test]
    public void The_bytes_before_damage_in_a_solid_block_are_delivered([Values("lzma", "lzma2", "ppmd", "deflate")] string name)
    {
        var walked = Walked.Of(Flipped(Read(name), 1200));
        Assert.That(walked.Problems.Select(problem => problem.Path[^1]), Is.EqualTo(new[] { "dir/words.txt" }));
        Assert.That(walked.Files["dir/b.txt"], Is.EqualTo(Bravo));
        Assert.That(walked.Files["dir/words.txt"][..1500], Is.EqualTo(Tree()["dir/words.txt"][..1500]));
    }

    [Test]
    public void Every_file_behind_damage_says_so_and_the_packed_rest_is_delivered()
    {
        byte[] archive = Flipped(Read("lzma"), FirstPackedByte);
        var walked = Walked.Of(archive);
        Assert.That(walked.Codes, Is.EqualTo(Enumerable.Repeat(ProblemCode.Corrupt, 3)));
        Assert.That(walked.Extras["[unread]"][..1000], Is.EqualTo(archive[FirstPackedByte..][..1000]));
    }

    [TestCase("inner-stream-left-over", "ends before its input")]
    [TestCase("inner-stream-too-long", "has an inner stream")]
    public void A_stream_between_two_coders_hides_nothing(string name, string message) => Assert.That(Walked.Of(Read(name)).Problems.Single().Message, Does.Contain(message));

    [Test]
    public void Crcs_over_a_whole_block_are_verified() =>
        Assert.That(Walked.Of(Flipped(Read("block-and-pack-crcs"), FirstPackedByte)).Codes, Is.EqualTo(new[] { ProblemCode.ChecksumMismatch }));

    [Test]
    public void No_byte_of_the_headers_can_change_unnoticed()
    {
        byte[] archive = Read("block-and-pack-crcs");
        for (int at = 8; at < archive.Length; at++)
            Assert.That(Walked.Of(Flipped(archive, at)).Summary.IsComplete, Is.False, $"byte {at}");
    }

    [TestCase("lizard", ProblemCode.Unsupported, "Lizard")]
    [TestCase("costly-key", ProblemCode.LimitExceeded, "2^40 rounds")]
    [TestCase("chain-of-ppmd-models", ProblemCode.LimitExceeded, "MaxWindow")]
    public void A_block_that_is_refused_is_delivered_packed(string name, ProblemCode code, string message)
    {
        var walked = Walked.Of(Read(name), options: WithPassword);
        Assert.That(walked.Codes, Is.EqualTo(new[] { code }));
        Assert.That(walked.Problems[0].Message, Does.Contain(message));
        Assert.That(walked.Extras["[packed]"], Is.EqualTo("packed bytes of a.txt, no more.."u8.ToArray()));
        Assert.That(walked.Files["b.txt"], Is.EqualTo(Bravo));
    }

    [Test]
    public void Without_the_right_password_nothing_is_made_up([Values("encrypted", "encrypted-copy", "encrypted-ppmd")] string name, [Values] bool guesses)
    {
        var walked = Walked.Of(Read(name), options: new() { Passwords = guesses ? ["guess", "other"] : [] });
        Assert.That(walked.Codes, Is.EqualTo(Enumerable.Repeat(guesses ? ProblemCode.WrongPassword : ProblemCode.Encrypted, 3)));
        Assert.That(walked.Files.Values, Is.All.Empty);
    }

    [Test]
    public void Hidden_names_stay_hidden_without_the_right_password([Values] bool guesses) =>
        Assert.That(Walked.Of(Read("hidden-names"), options: new() { Passwords = guesses ? ["guess"] : [] }).Codes, Is.EqualTo(new[] { guesses ? ProblemCode.WrongPassword : ProblemCode.Encrypted }));

    [Test]
    public void Damage_under_a_password_that_opened_the_header_is_not_a_wrong_password() =>
        Assert.That(Walked.Of(Flipped(Read("hidden-names"), FirstPackedByte), options: WithPassword).Codes, Is.Not.Empty.And.All.EqualTo(ProblemCode.Corrupt));

    [Test]
    public void Each_block_finds_its_own_password()
    {
        var walked = Walked.Of(Read("two-passwords"), options: new() { PasswordProvider = path => [path[^1] == "code" ? "other" : "secret"] });
        Assert.That(walked.Files, Is.EquivalentTo(new Dictionary<string, byte[]> { ["code"] = Code, ["a.txt"] = Alpha }));
    }

    [Test]
    public void A_header_past_the_limit_is_refused() =>
        Assert.That(Walked.Of(Read("lzma2"), options: new() { MaxMetadata = 25, MaxBuffer = 0 }).Codes, Is.EqualTo(new[] { ProblemCode.LimitExceeded }));

    [Test]
    public void A_first_volume_is_truncated_and_delivered_raw()
    {
        byte[] volume = Corpus.Read("7z/first-volume.7z.001");
        var walked = Walked.Of(volume);
        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.Truncated }));
        Assert.That(walked.Entries.Single().Content, Is.EqualTo(volume));
    }

    [Test]
    public void A_blank_signature_header_is_made_up_for()
    {
        var walked = Walked.Of(Read("blank-signature-header"));
        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.HeaderMismatch }));
        Assert.That(walked.Files["b.txt"], Is.EqualTo(Bravo));
    }

    [Test]
    public void The_signature_needs_the_crc_of_the_start_header()
    {
        Signature signature = new SevenZipFormat().Signatures.Single();
        byte[] archive = Read("lzma2");
        Assert.That(signature.Matches(archive));
        Assert.That(signature.Matches(archive.AsSpan(0, FirstPackedByte)));
        Assert.That(signature.Matches(archive.AsSpan(0, FirstPackedByte - 1)), Is.False);
        Assert.That(signature.Matches(Flipped(archive, 14)), Is.False);
        Assert.That(signature.Matches([.. archive[..6], .. new byte[100]]), Is.False);
    }

    [Test]
    public void An_archive_among_other_bytes_ends_behind_its_header([Values("lzma2", "plain-header", "no-files")] string name)
    {
        byte[] archive = Read(name);
        using var source = new PeekStream(new MemoryStream([.. archive, .. Data.Noise(100), .. archive]));
        using ContainerReader reader = new SevenZipFormat().Open(source, Contexts.Create());
        while (reader.Next() is { } entry)
            Assert.That(entry.Kind, Is.Not.EqualTo(EntryKind.Extra));
        Assert.That(source.Position, Is.EqualTo(archive.Length));
    }

    [TestCase("lzma2", "a.txt", "empty")]
    [TestCase("hidden-names", "a.txt", "empty")]
    [TestCase("encrypted-ppmd", "a.txt", "empty")]
    [TestCase("block-per-file", "a.txt", "dir/b.txt", "dir/words.txt", "empty")]
    [TestCase("copy", "a.txt", "dir/b.txt", "dir/words.txt", "empty")]
    [TestCase("lizard", "a.txt", "b.txt", "[packed]")]
    public void What_needs_no_other_file_decoded_opens_from_any_thread(string name, params string[] expected)
    {
        var entries = Handles.Check(new SevenZipFormat(), Read(name), WithPassword);
        Assert.That(entries.Where(entry => entry.HasHandle).Select(entry => entry.Name), Is.EquivalentTo(expected));
    }

    [Test]
    public void Keys_with_many_salts_are_stopped_by_the_limit()
    {
        const byte Count = 100, HasSalt = 0x80, Cost = 19;
        byte[] sizes = [.. Enumerable.Repeat((byte)16, Count)];
        IEnumerable<byte> blocks = Enumerable.Range(0, Count)
            .SelectMany(salt => new byte[] { 1, 0x24, 0x06, 0xF1, 0x07, 0x01, 3, HasSalt | Cost, 0, (byte)salt });
        byte[] header =
            [1, 4, 6, 0, Count, 9, .. sizes, 0, 7, 11, Count, 0, .. blocks, 12, .. sizes, 0, 0, 5, Count, 0, 0];

        var options = new ArchiveOptions { Passwords = ["guess"], MaxBytes = 1 << 20 };
        var walked = Walked.Of(Archive(new byte[16 * Count], header), options: options);

        Assert.That(walked.Codes, Has.Length.EqualTo(Count));
        Assert.That(walked.Codes[4..], Is.All.EqualTo(ProblemCode.LimitExceeded));
    }

    [Test]
    public void Parsing_the_header_is_charged()
    {
        byte[] archive = Archive([], [1, 0, .. new byte[4 << 20]]);
        Assert.That(Walked.Of(archive).Problems, Is.Empty);
        Assert.That(Walked.Of(archive, options: new() { MaxBytes = 1 << 20 }).Problems[0].Message, Does.Contain("MaxBytes"));
    }

    private static byte[] Archive(byte[] packed, byte[] header)
    {
        byte[] fields = [.. BitConverter.GetBytes((long)packed.Length), .. BitConverter.GetBytes((long)header.Length), .. Crc(header)];
        return [.. SignatureHeader.Magic, 0, 4, .. Crc(fields), .. fields, .. packed, .. header];

        static byte[] Crc(byte[] bytes) => System.IO.Hashing.Crc32.Hash(bytes);
    }

    private static byte[] Read(string name) => Corpus.Read($"7z/{name}.7z");

    /// <summary>The files that the recipe packs. The long one is taken from where it lies in the archive that stores it.</summary>
    private static Dictionary<string, byte[]> Tree() => new()
    {
        ["a.txt"] = Alpha,
        ["dir/b.txt"] = Bravo,
        ["dir/words.txt"] = Read("copy")[(FirstPackedByte + Alpha.Length + Bravo.Length)..][..6000],
        ["empty"] = [],
    };

    private static IEnumerable<EntryInfo> List(byte[] archive)
    {
        using var source = new PeekStream(new MemoryStream(archive));
        using ContainerReader reader = new SevenZipFormat().Open(source, Contexts.Create());
        while (reader.Next() is { } entry)
            yield return entry;
    }
}
