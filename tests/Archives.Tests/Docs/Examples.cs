#nullable enable
using System.Diagnostics;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;

namespace Archives.Tests.Docs;

/// <summary>The code of the README and the docs, word for word.</summary>
internal static class Examples
{
    public static int Scanner()
    {
        var engine = ArchiveEngine.Create();
        WalkSummary summary = engine.Walk("release.tar.gz", (entry, content) =>
        {
            using var reader = new StreamReader(content);
            for (int number = 1; reader.ReadLine() is { } line; number++)
            {
                if (line.Contains("token = "))
                    Console.WriteLine($"{entry.Path}:{number}"); // release.tar.gz!lib/app.zip!dir/b.txt:1
            }
        });

        foreach (Problem problem in summary.Problems)
            Console.Error.WriteLine(problem);
        return summary.IsComplete ? 0 : 1;
    }

    public static ArchiveEngine Options()
    {
        var engine = ArchiveEngine.Create(new ArchiveOptions
        {
            MaxBuffer = 16 << 20,
            Exclude = ["node_modules"],
            Passwords = ["infected"],
            PasswordProvider = path => path.Name.EndsWith(".7z", StringComparison.Ordinal) ? ["secret"] : [],
        });
        return engine;
    }

    public static void Loop(ArchiveEngine engine)
    {
        foreach (ArchiveEntry file in engine.EnumerateFiles("release.tar.gz", problem => Console.Error.WriteLine(problem)))
        {
            using Stream content = file.Open();
            Console.WriteLine($"{file.Path} starts with {content.ReadByte()}");
        }
    }

    public static void IdentifyThenOpen(ArchiveEngine engine, Stream stream, Stream destination)
    {
        using ArchiveInput input = engine.Identify(stream, name: "upload.bin");
        Console.WriteLine(input.Format); // gzip+tar, or null
        if (input.Format is null)
        {
            input.OpenRaw().CopyTo(destination); // the original bytes, from the first one
            return;
        }

        using ArchiveReader reader = input.Open();
        while (reader.Next() is { } entry)
            entry.Open().CopyTo(destination);
    }

    public static void Endpoint(ArchiveEngine engine, WebApplication app)
    {
        app.MapPost("/check", async (HttpRequest request, CancellationToken aborted) =>
        {
            long bytes = 0;
            WalkSummary summary = await engine.WalkAsync(request.Body, async (entry, content) =>
            {
                byte[] buffer = new byte[4096];
                while (await content.ReadAsync(buffer, aborted) is > 0 and int read)
                    bytes += read;
            }, aborted);
            return summary.IsComplete ? Results.Ok(bytes) : Results.UnprocessableEntity(summary.Problems.Select(problem => problem.ToString()));
        });
    }

    public static (byte[], string, string) Lookup(ArchiveEngine engine)
    {
        using Stream content = engine.OpenEntry("release.tar.gz", "lib/app.zip!dir/b.txt");
        string text = engine.ReadAllText("release.tar.gz", "readme", maxBytes: 1 << 20);
        IReadOnlyList<ArchiveEntry> inFolder = engine.ListFolder("release.tar.gz", "lib/app.zip!dir");
        return (content.ReadAll(), text, inFolder.Single().Name);
    }

    public static WalkSummary Extract(ArchiveEngine engine)
    {
        var source = new ArchiveSource("release.tar.gz") { Progress = new Progress<ArchiveProgress>(now => Trace.WriteLine(now.BytesRead)) };
        WalkSummary summary = engine.Extract(source, "out", new ExtractOptions { Recursive = true, OnConflict = ConflictPolicy.Newer });
        return summary;
    }

    public static string Gzip(Stream source)
    {
        using var gzip = new GzipReader(source, new GzipReaderOptions { OnMember = member => Console.WriteLine(member.Name) });
        string text = new StreamReader(gzip).ReadToEnd();
        foreach (Problem problem in gzip.Problems)
            Console.WriteLine(problem.Code);    // NotAnArchive, TrailingData, Truncated, ...
        return text;
    }

    public static ArchiveEngine WithDocuments()
    {
        var engine = new ArchiveEngine([.. BuiltInFormats.All, .. DocumentFormats.All]);
        return engine;
    }

    public static ArchiveEngine WithBags()
    {
        var engine = new ArchiveEngine([.. BuiltInFormats.All, new BagFormat()]);
        return engine;
    }
}
