using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using static Archives.Tests.Support.Pack;

namespace Archives.Tests.Engine;

public sealed class AsyncTests
{
    private static readonly ArchiveEngine Engine = ArchiveEngine.Create();
    private static readonly byte[] Long = Data.Noise(3 << 20);
    private static readonly byte[] Upload = Pack.Gzip(Pack.Tar(("long", Long), ("r.tgz", Release)));
    private static readonly string[] Expected = ["-!long 3145728", "-!r.tgz!readme 19", "-!r.tgz!lib/app.zip!a.txt 19", "-!r.tgz!lib/app.zip!dir/b.txt 19"];

    [Test]
    public async Task A_request_body_is_walked_behind_Kestrel()
    {
        await using WebApplication app = Loopback.Server();
        app.MapPost("/", async (HttpRequest request, CancellationToken aborted) =>
        {
            List<string> lines = [];
            WalkSummary summary = await Engine.WalkAsync(request.Body, async (entry, content) => lines.Add(await Describe(entry, content)), aborted);
            return string.Join('\n', lines.Append($"{summary.IsComplete}"));
        });
        await app.StartAsync();

        Assert.That(await Loopback.Post(app, "/", Upload), Is.EqualTo($"200 {string.Join('\n', Expected)}\nTrue"));
    }

    [Test]
    public async Task A_loop_reads_only_asynchronously_and_never_on_a_pool_thread()
    {
        var source = new AsyncOnly(Upload);
        List<string> lines = [];
        await foreach (ArchiveEntry file in Engine.EnumerateFilesAsync(source))
            lines.Add(await Describe(file, file.Open()));

        Assert.That(lines, Is.EqualTo(Expected));
        Assert.That(source.Readers.Select(thread => thread.Name), Is.EqualTo(new[] { "Archives reader" }));
    }

    [Test]
    public async Task Identify_then_Open_works_asynchronously()
    {
        var source = new AsyncOnly(Upload);
        List<string> lines = [];
        await using (ArchiveInput input = await Engine.IdentifyAsync(source))
        {
            using ArchiveReader reader = input.Open();
            while (await reader.NextAsync() is { } entry)
                lines.Add($"{input.Format} {await Describe(entry, entry.Open())}");
        }

        Assert.That(lines, Is.EqualTo(new[] { "gzip+tar -!long 3145728", $"gzip+tar -!r.tgz {Release.Length}" }));
        Assert.That(source.Readers.Single().Join(5000));
    }

    [Test]
    public async Task Leaving_a_loop_early_ends_its_thread()
    {
        var source = new AsyncOnly(Upload);
        await foreach (ArchiveEntry file in Engine.EnumerateFilesAsync(source))
            break;

        Assert.That(source.Readers.Single().Join(5000));
    }

    [Test]
    public async Task A_source_that_stalls_and_ignores_the_token_is_still_cancelled([Values(0, 100, 2_000_000)] int offset)
    {
        using var cancellation = new CancellationTokenSource();
        var source = new AsyncOnly(Upload, offset, async () =>
        {
            await cancellation.CancelAsync();
            await new TaskCompletionSource().Task;
        });

        Exception failure = await FailureOf(Engine.WalkAsync(source, Describe, cancellation.Token));

        Assert.That(((OperationCanceledException)failure).CancellationToken, Is.EqualTo(cancellation.Token));
        Assert.That(source.Readers.Single().Join(5000));
    }

    [Test]
    public async Task What_the_source_or_the_visitor_throws_arrives_unchanged()
    {
        var failure = new IOException("The client has gone.");

        Assert.That(await FailureOf(Engine.WalkAsync(new AsyncOnly(Upload, 2_000_000, () => throw failure), Describe)), Is.SameAs(failure));
        Assert.That(await FailureOf(Engine.WalkAsync(new AsyncOnly(Upload), (_, _) => Task.FromException(failure))), Is.SameAs(failure));
    }

    private static async Task<Exception> FailureOf(Task task)
    {
        try
        {
            await task;
            return null;
        }
        catch (Exception failure)
        {
            return failure;
        }
    }

    private static async Task<string> Describe(ArchiveEntry entry, Stream content)
    {
        var bytes = new MemoryStream();
        await content.CopyToAsync(bytes);
        return $"{entry.Path} {bytes.Length}";
    }

    [Test]
    public async Task Lookup_extraction_and_seeking_read_only_asynchronously()
    {
        using var scratch = new Scratch();
        var engine = ArchiveEngine.Create();
        byte[] noise = Data.Noise(2 << 20);
        byte[] last = new byte[5];

        await using Stream found = await engine.OpenEntryAsync(new AsyncOnly(Pack.Tar(("noise", noise))), "noise");
        using var copy = new MemoryStream();
        await found.CopyToAsync(copy);
        await engine.WalkAsync(new AsyncOnly(Pack.Gzip(noise)), async (entry, _) =>
        {
            Stream seekable = await entry.OpenSeekableAsync();
            seekable.Seek(-last.Length, SeekOrigin.End);
            await seekable.ReadExactlyAsync(last);
        });

        Assert.That(copy.ToArray().SequenceEqual(noise) && noise.EndsWith(last));
        Assert.That(await engine.ReadAllTextAsync(new AsyncOnly(Pack.Release), "readme", 100), Is.EqualTo("token = alpha-0001\n"));
        Assert.That((await engine.ListFolderAsync(new AsyncOnly(Pack.Release), "lib")).Single().Name, Is.EqualTo("lib/app.zip"));
        Assert.That((await engine.ExtractAsync(new AsyncOnly(Pack.Release), scratch["out"])).IsComplete);
        Assert.That(scratch.Tree("out")["readme"], Is.EqualTo(Pack.A));
        await Assert.ThrowsAsync<FileNotFoundException>(() => engine.OpenEntryAsync(new AsyncOnly(Pack.Release), "absent"));
    }

    private sealed class AsyncOnly(byte[] bytes, int tripAt = int.MaxValue, Func<Task> trip = null) : ContentStream
    {
        private int _position;

        public HashSet<Thread> Readers { get; } = [];

        public override int Read(Span<byte> buffer) => throw new InvalidOperationException("Synchronous operations are disallowed.");

        public override async ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default)
        {
            Readers.Add(Thread.CurrentThread);
            await Task.Yield();
            if (_position == tripAt)
                await trip();
            int count = Math.Min(buffer.Length, Math.Min(bytes.Length, tripAt) - _position);
            bytes.AsMemory(_position, count).CopyTo(buffer);
            _position += count;
            return count;
        }
    }
}
