using System.IO.Compression;
using Archives.Pipeline;
using Archives.Resources;
using CsCheck;
using static Archives.Tests.Support.Pack;

namespace Archives.Tests.Remote;

/// <summary>What is read from a sound server, and at what cost.</summary>
public sealed class RangeTests
{
    private const int MiB = 1 << 20;

    private static readonly ArchiveEngine Engine = new(Fuzz.Walks.AllFormats);

    private static readonly Lazy<byte[]> LargeZip = new(() => Pack.Zip(
        CompressionLevel.NoCompression, [.. Enumerable.Range(0, 800).Select(number => ($"f{number}", Data.Noise(40_000, number)))]));

    [Test]
    public void A_url_gives_what_the_same_bytes_give_from_a_stream([Values] bool hasRanges)
    {
        foreach (string name in Corpus.Names.Where((_, index) => index % 7 == 0))
        {
            byte[] bytes = Corpus.Read(name);
            var store = new Store(bytes) { HasRanges = hasRanges };
            var stream = new ArchiveSource(Sources.Of(bytes, hasRanges ? Way.Seekable : Way.Forward), Store.Name);

            Assert.That(Walked.Of(store.Source(), Engine).Transcript, Is.EqualTo(Walked.Of(stream, Engine).Transcript), name);
            Assert.That(store.OpenReplies, Is.Zero, name);
        }
    }

    [Test]
    public void Reads_at_any_places_give_the_bytes_there()
    {
        byte[] bytes = Data.Noise((9 * MiB) + 17);
        var reads = Gen.Select(Gen.Int[0, bytes.Length + 10], Gen.Int[1, 2 * MiB]).Array[1, 12];
        Gen.Select(reads, Gen.Int[30_000, 3 * MiB]).Holds(25, (places, limit) =>
        {
            var store = new Store(bytes) { LongestRange = limit * 2, FailsAfter = number => number % 3 == 0 ? limit : null };
            var scope = new Scope(new ArchiveOptions { MaxBuffer = 0 }, new WorkerPool(1), default);
            using Stream stream = RemoteObject.Open(store.Source().Address, scope).Bytes;
            foreach ((int position, int length) in places)
            {
                byte[] buffer = new byte[length];
                stream.Position = position;
                int read = stream.ReadAtLeast(buffer, length, throwOnEndOfStream: false);
                Assert.That(buffer.AsSpan(0, read).SequenceEqual(bytes.AsSpan(Math.Min(position, bytes.Length))[..Math.Clamp(bytes.Length - position, 0, length)]));
            }
        });
    }

    [Test]
    public void A_small_object_takes_one_request([Values("\"v1\"", null)] string tag)
    {
        var store = new Store(Release) { Tag = tag };

        Assert.That(store.Walk().Files["lib/app.zip!dir/b.txt"], Is.EqualTo(B));
        Assert.That(store.Requests, Has.Count.EqualTo(1));
    }

    [Test]
    public void An_empty_object_is_an_empty_file()
    {
        Walked walked = new Store([]).Walk();

        Assert.That((walked.Entries.Single().Content.Length, walked.Summary.IsComplete), Is.EqualTo((0, true)));
    }

    [Test]
    public void A_lookup_asks_for_little()
    {
        var store = new Store(LargeZip.Value);

        Assert.That(Engine.ReadAllBytes(store.Source(), "f500", MiB), Is.EqualTo(Data.Noise(40_000, 500)));
        Assert.That(store.Offered, Is.LessThan(2 * MiB));
        Assert.That(store.Requests, Has.Count.LessThan(6));
    }

    [Test]
    public void A_walk_fetches_each_byte_about_once_in_few_requests([Values(0, 100_000, 3 * MiB)] int sizeInTar, [Values(1, 3)] int threads)
    {
        byte[] bytes = sizeInTar == 0
            ? LargeZip.Value
            : Pack.Tar([.. Enumerable.Range(0, 30 * MiB / sizeInTar).Select(number => ($"f{number}", Data.Noise(sizeInTar, number)))]);
        var store = new Store(bytes);

        Assert.That(store.Walk(new() { Threads = threads }).Summary.IsComplete);
        Assert.That(store.Offered, Is.InRange(bytes.Length, bytes.Length * 1.05));
        Assert.That(store.Requests, Has.Count.LessThan(16));
    }

    [Test]
    public async Task Views_extraction_and_asynchronous_calls_take_a_url()
    {
        using var scratch = new Scratch();
        var store = new Store(Release);
        using (ArchiveView view = Engine.OpenView(store.Source()))
            Assert.That(view.OpenEntry("lib/app.zip!dir/b.txt").ReadAll(), Is.EqualTo(B));

        Assert.That(await Engine.ReadAllBytesAsync(store.Source(), Store.Name + "!readme", MiB), Is.EqualTo(A));
        Assert.That((await Engine.ExtractAsync(new Store(Pack.Gzip(A)).Source(), scratch["out"])).IsComplete);
        Assert.That(scratch.Tree("out"), Is.EqualTo(new Dictionary<string, byte[]> { ["object"] = A }));
    }

    [Test]
    public void A_server_that_ignores_a_later_range_is_read_on_in_that_reply()
    {
        var store = new Store(Data.Noise(30 * MiB));
        store.After = (_, _) => store.HasRanges = false;

        Assert.That(Data.Digests(store.Walk().Entries.Single().Content), Is.EqualTo(Data.Digests(store.Content)));
        Assert.That(store.Requests, Has.Count.LessThan(5));
    }

    [TestCase("gzip", "gzip")]
    [TestCase("deflate", "zlib")]
    [TestCase("br", "brotli")]
    public void A_content_coding_is_decoded_like_any_compression(string coding, string format)
    {
        var packed = new MemoryStream();
        using (Stream packer = coding switch
        {
            "gzip" => new GZipStream(packed, CompressionLevel.Optimal),
            "deflate" => new ZLibStream(packed, CompressionLevel.Optimal),
            _ => new BrotliStream(packed, CompressionLevel.Optimal),
        })
        {
            packer.Write(Data.Prose(2 * MiB));
        }

        Walked walked = new Store(packed.ToArray()) { After = (_, reply) => reply.Content.Headers.ContentEncoding.Add(coding) }.Walk();

        Assert.That((walked.Format, walked.Summary.IsComplete), Is.EqualTo((format, true)));
        Assert.That(Data.Digests(walked.Files["object"]), Is.EqualTo(Data.Digests(Data.Prose(2 * MiB))));
    }

    [TestCase("aes128gcm", ProblemCode.Unsupported)]
    [TestCase("UTF-8")]
    public void A_coding_that_nothing_decodes_is_reported(string coding, params ProblemCode[] expected)
    {
        Walked walked = new Store(A) { After = (_, reply) => reply.Content.Headers.ContentEncoding.Add(coding) }.Walk();

        Assert.That(walked.Codes, Is.EqualTo(expected));
        Assert.That(walked.Entries.Single().Content, Is.EqualTo(A));
    }

    [Test]
    public void Only_a_url_that_is_passed_as_one_is_fetched()
    {
        using var client = new HttpClient(new Store(A));
        var store = new Store(Split.Volumes.Of("pieces").First().Content);

        Assert.That(() => Engine.Identify(Store.Name), Throws.InstanceOf<DirectoryNotFoundException>());
        Assert.That(() => new ArchiveSource(new Uri("file:///a"), client), Throws.ArgumentException);
        Assert.That(Walked.Of(store.Source(Store.Name + ".tar.gz.aa"), Engine).Summary.IsComplete, Is.False);
        Assert.That(store.Requests, Has.Count.EqualTo(1));
    }
}
