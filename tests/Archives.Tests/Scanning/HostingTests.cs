using System.Collections.Concurrent;
using System.Diagnostics;
using System.Diagnostics.Metrics;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using static Archives.Tests.Support.Pack;

namespace Archives.Tests.Scanning;

/// <summary>Listeners hear every engine of the process, so it runs alone.</summary>
[NonParallelizable]
public sealed class HostingTests
{
    [Test]
    public void The_engine_takes_its_options_formats_and_log_from_the_host()
    {
        Dictionary<string, string> settings = new()
        {
            ["Archives:MaxDepth"] = "3",
            ["Archives:MaxBytes"] = "5000000000",
            ["Archives:MaxTime"] = "00:01:30",
            ["Archives:TrailingData"] = "Error",
            ["Archives:Exclude:0"] = "node_modules",
            ["Archives:Threads"] = "8",
        };
        IServiceCollection services = new ServiceCollection().AddLogging();
        services.AddSingleton<IConfiguration>(new ConfigurationBuilder().AddInMemoryCollection(settings).Build());
        services.AddArchives(bound => bound with { Threads = bound.Threads / 2 }).BindConfiguration("Archives");
        services.AddSingleton<IFormat>(ToyCompression.Doing(_ => { }));
        using ServiceProvider host = services.BuildServiceProvider();

        var engine = host.GetRequiredService<ArchiveEngine>();

        Assert.That(engine.Options is { MaxDepth: 3, MaxBytes: 5_000_000_000, MaxTime.TotalSeconds: 90, Threads: 4, MaxEntries: 10_000_000 });
        Assert.That(engine.Options is { TrailingData: TrailingDataPolicy.Error, Exclude: ["node_modules"], Include: [] });
        Assert.That(engine.Options.LoggerFactory, Is.SameAs(host.GetRequiredService<ILoggerFactory>()));
        Assert.That(Walked.Of(Pack.Gzip(ToyCompression.Wrap(A)).Source(), engine).Format, Is.EqualTo("gzip+toy"));
        Assert.That(host.GetRequiredService<ArchiveEngine>(), Is.SameAs(engine));
    }

    [Test]
    public void An_input_is_measured()
    {
        ConcurrentBag<string> heard = [];
        using var listener = new MeterListener();
        listener.InstrumentPublished = (instrument, _) => (instrument.Meter.Name == "Archives" ? listener : null)?.EnableMeasurementEvents(instrument);
        listener.SetMeasurementEventCallback<long>((instrument, value, tags, _) => heard.Add($"{instrument.Name} {value}{Text(tags)}"));
        listener.SetMeasurementEventCallback<double>((instrument, value, tags, _) => heard.Add($"{instrument.Name} {value > 0}{Text(tags)}"));
        listener.Start();

        Walked.Of(Pack.Tar(("a", A), ("b", B))[..1540]);

        Assert.That(heard, Is.EquivalentTo(
        [
            "archives.entries 2", "archives.decoded 23", "archives.input.duration True truncated", "archives.problems 1 truncated error tar",
        ]));

        static string Text(ReadOnlySpan<KeyValuePair<string, object>> tags) => string.Concat(tags.ToArray().Select(tag => $" {tag.Value}"));
    }

    [Test]
    public async Task An_input_is_an_activity_under_the_callers()
    {
        ConcurrentQueue<Activity> ended = [];
        using var listener = new ActivityListener
        {
            ShouldListenTo = source => source.Name == "Archives",
            Sample = (ref _) => ActivitySamplingResult.AllData,
            ActivityStopped = ended.Enqueue,
        };
        ActivitySource.AddActivityListener(listener);
        using Activity request = new Activity("request").Start();

        using (Recorder.Engine().OpenEntry(Release.Source(), "readme"))
            Assert.That(Activity.Current, Is.SameAs(request));
        await Recorder.Engine().WalkAsync(Release[..^20].Source(), (_, _) => Task.CompletedTask);

        Assert.That(ended.Select(activity => (activity.Parent, activity.GetTagItem("archives.input"))), Is.All.EqualTo((request, "input")));
        Assert.That(ended.Select(activity => activity.Status), Is.EqualTo([ActivityStatusCode.Unset, ActivityStatusCode.Error]));
        Assert.That(Activity.Current, Is.SameAs(request));
    }
}
