#nullable enable
using System.Collections.Concurrent;
using System.Diagnostics.Metrics;
using System.Reflection.Metadata;
using System.Reflection.PortableExecutable;
using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.FileProviders;

namespace Archives.Tests.Docs;

/// <summary>The docs' code for the authors of scanners, word for word.</summary>
internal static class ScanningExamples
{
    public static WalkSummary BehindUrl(ArchiveEngine engine, string signedUrl, HttpClient httpClient, List<string> paths)
    {
        var source = new ArchiveSource(new Uri(signedUrl), httpClient);
        WalkSummary summary = engine.Walk(source, (entry, content) => paths.Add(entry.Path.ToString()));
        return summary;
    }

    public static IEnumerable<ArchiveEntry> OnEveryCore()
    {
        var engine = ArchiveEngine.Create(new ArchiveOptions { Threads = Environment.ProcessorCount });
        ConcurrentBag<ArchiveEntry> leaks = [];
        engine.WalkParallel("release.tar.gz", (entry, content) =>
        {
            if (new StreamReader(content).ReadLine()?.StartsWith("token", StringComparison.Ordinal) == true)
                leaks.Add(entry);
        });
        IEnumerable<ArchiveEntry> inArchiveOrder = leaks.OrderBy(entry => entry.WalkIndex);
        return inArchiveOrder;
    }

    public static void Facts(ArchiveEngine engine, List<string> lines)
    {
        foreach (ArchiveEntry file in engine.EnumerateFiles("release.tar.gz"))
            lines.Add($"{file.Name} of {file.Owner?.Id}: {file.StoredSize} bytes, {file.Method}, {file.Checksum}");
    }

    public static void Assemblies(ArchiveEngine engine, ArchiveSource source, List<string?> names)
    {
        engine.Walk(source, (entry, _) =>
        {
            if (!entry.Name.EndsWith(".dll", StringComparison.Ordinal) || entry.OpenSeekable() is not { } seekable)
                return;
            using var image = new PEReader(seekable);
            names.Add(image.GetMetadataReader().GetAssemblyDefinition().GetAssemblyName().Name);
        });
    }

    public static async Task<(string, bool)> Asynchronous(ArchiveEngine engine)
    {
        string text = await engine.ReadAllTextAsync("release.tar.gz", "release.tar.gz!readme", maxBytes: 1 << 20);
        WalkSummary summary = await engine.ExtractAsync("release.tar.gz", "out");
        return (text, summary.IsComplete);
    }

    public static (string, byte[], long) View(ArchiveEngine engine)
    {
        using ArchiveView view = engine.OpenView("release.tar.gz");
        IEnumerable<ArchiveEntry> inZip = view.List(view.Find("lib/app.zip"));
        using Stream content = view.OpenEntry("lib/app.zip!dir/b.txt");
        IFileInfo file = view.GetFileInfo("lib/app.zip/dir/b.txt"); // as an IFileProvider
        return (string.Join(' ', inZip.Select(entry => entry.Name)), content.ReadAll(), file.Length);
    }

    public static void Host(WebApplicationBuilder builder)
    {
        builder.Services
            .AddArchives(bound => bound with { MaxTime = bound.MaxTime ?? TimeSpan.FromMinutes(1) })
            .BindConfiguration("Archives");
    }

    public static MeterListener Listen(Action<long> count)
    {
        var listener = new MeterListener();
        listener.InstrumentPublished = (instrument, _) =>
        {
            if (instrument is { Meter.Name: "Archives", Name: "archives.entries" })
                listener.EnableMeasurementEvents(instrument);
        };
        listener.SetMeasurementEventCallback<long>((_, entries, _, _) => count(entries));
        listener.Start();
        return listener;
    }

    internal sealed class EachArchiveOnce(Action<Stream> search) : IArchiveVisitor
    {
        private readonly HashSet<string> _seen = [];

        public WalkAction EnterArchive(ArchiveEntry archive) =>
            archive.Sha256 is { } hash && !_seen.Add(hash) ? WalkAction.Skip : WalkAction.Continue;

        public WalkAction Visit(ArchiveEntry entry, Stream content)
        {
            search(content);
            return WalkAction.Continue;
        }
    }
}
