using System.Text;
using static Archives.Tests.Support.Pack;

namespace Archives.Tests.Engine;

public sealed class SeamTests
{
    // Its content is the name of the file that holds the real content.
    private static readonly ToyCompression Referring = new((source, context) =>
        context.OpenSibling(Encoding.ASCII.GetString(source.ReadAll())) ?? new MemoryStream("missing"u8.ToArray()));

    [TestCase("set.data", true)]
    [TestCase("set.absent", false)]
    [TestCase("other.data", false)]
    [TestCase("set.d/../set.data", false)]
    [TestCase("set.link", false)]
    public void A_sibling_on_disk_is_a_file_with_the_same_stem(string name, bool isFound)
    {
        using var scratch = new Scratch();
        scratch.Write("other.data", A);
        scratch.Write("set.d/file", A);
        File.CreateSymbolicLink(scratch["set.link"], scratch.Write("set.data", A));

        Walked walked = Walked.Of(scratch.Write("set.toy", NamingSibling(name)), Referring.Engine());

        Assert.That(walked.Files.Values.Single(), Is.EqualTo(isFound ? A : "missing"u8.ToArray()));
    }

    [Test]
    public void A_stream_has_no_siblings_whatever_it_is_called()
    {
        using var scratch = new Scratch();
        scratch.Write("set.data", A);

        Walked walked = Walked.Of(new ArchiveSource(new MemoryStream(NamingSibling("set.data")), scratch["set.toy"]), Referring.Engine());

        Assert.That(walked.Files.Values.Single(), Is.EqualTo("missing"u8.ToArray()));
    }

    [Test]
    public void A_sibling_in_an_archive_comes_from_the_same_folder([Values("tar", "tgz", "zip")] string outer, [Values] bool comesFirst)
    {
        (string, byte[])[] files = [("set.data", B), ("a/set.toy", NamingSibling("set.data")), ("noise", Data.Noise(2 << 20))];
        files = comesFirst ? [("a/set.data", A), .. files] : [.. files, ("a/set.data", A)];
        byte[] archive = outer switch { "tar" => Pack.Tar(files), "tgz" => Pack.Gzip(Pack.Tar(files)), _ => Pack.Zip(files) };

        Walked walked = Walked.Of(archive.Source(), Referring.Engine());

        Assert.That(walked.Files["a/set.toy!set.toy"], Is.EqualTo(A));
        Assert.That((walked.Files.Count, walked.Problems.Count), Is.EqualTo((4, 0)));
    }

    [Test]
    public void Threads_share_a_byte_source()
    {
        byte[] bytes = Data.Noise(300_000);
        using var stream = new PeekStream(new MemoryStream(bytes));
        ByteSource source = stream.AsByteSource();
        byte[] copy = new byte[bytes.Length];

        Parallel.For(0, 3000, piece => source.ReadAt(piece * 100, copy.AsSpan(piece * 100, 100)));

        Assert.That(copy.SequenceEqual(bytes));
        Assert.That((source.ReadAt(bytes.Length, copy), source.NextStored(10)), Is.EqualTo((0, new Extent(10, bytes.Length - 10))));
    }

    [Test]
    public void An_entry_with_a_handle_is_decoded_again_without_opening_its_container_again()
    {
        byte[] launcher = [.. "#!/bin/sh\n"u8, .. Pack.Zip(("noise", Data.Noise(2 << 20)), ("a", A))];
        var format = new OneEntry();

        Walked walked = Walked.Of(((byte[])[.. "ONE\0"u8, .. launcher]).Source(), new([format, .. BuiltInFormats.All], new() { MaxBuffer = 0 }));

        Assert.That(walked.Files["only!a"], Is.EqualTo(A));
        Assert.That(format.Opened, Is.EqualTo(1));
    }

    [Test]
    public void Base64_sees_the_formats_of_its_engine()
    {
        byte[] text = Encoding.ASCII.GetBytes(Convert.ToBase64String(ToyCompression.Wrap(A)));

        Assert.That(Walked.Of(text.Source(), ToyCompression.Doing(_ => { }).Engine()).Format, Is.EqualTo("base64+toy"));
        Assert.That(Walked.Of(text).Format, Is.Null);
    }

    [Test]
    public void A_pooled_buffer_keeps_what_it_is_told_to_and_may_be_disposed_twice()
    {
        var buffer = new PooledBuffer<byte>(4);
        "keep"u8.CopyTo(buffer.Array);

        buffer.EnsureLength(100_000, keep: 4);

        Assert.That((buffer.Array.Length >= 100_000, Encoding.ASCII.GetString(buffer.Array, 0, 4)), Is.EqualTo((true, "keep")));
        buffer.Dispose();
        buffer.Dispose();
        Assert.That(buffer.Array, Is.Empty);
    }

    private static byte[] NamingSibling(string name) => ToyCompression.Wrap(Encoding.ASCII.GetBytes(name));

    /// <summary>A container with one entry, which does not seek and offers no checkpoint.</summary>
    private sealed class OneEntry : IContainerFormat
    {
        public int Opened { get; private set; }

        public string Name => "one";

        public SourceAccess Access => SourceAccess.Random;

        public Confidence Probe(in Sample sample) => sample.Head.StartsWith("ONE\0"u8) ? Confidence.Verified : Confidence.None;

        public ContainerReader Open(PeekStream source, FormatContext context)
        {
            Opened++;
            return new Reader(source, context);
        }

        private sealed class Reader(PeekStream source, FormatContext context) : ContainerReader
        {
            private int _calls;

            public override EntryInfo Next()
            {
                source.Position = source.Length;
                return _calls++ == 0 ? new EntryInfo("only") : null;
            }

            public override Stream Open() => GetHandle().Open(source, context);

            public override EntryHandle GetHandle() => new Handle();
        }

        private sealed class Handle : EntryHandle
        {
            public override Stream Open(PeekStream source, FormatContext context)
            {
                source.Position = 4;
                return Sources.Forward(source.ReadAll());
            }
        }
    }
}
