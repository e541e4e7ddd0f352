using System.Diagnostics;
using System.Diagnostics.Metrics;

namespace Archives.Pipeline;

/// <summary>The activity and the measurements of one input, for those who listen to the name <c>Archives</c>.</summary>
internal sealed class Observation
{
    private static readonly ActivitySource Source = new("Archives");
    private static readonly System.Diagnostics.Metrics.Meter Meter = new("Archives");

    private static readonly Histogram<double> Duration = Meter.CreateHistogram<double>(
        "archives.input.duration",
        "s",
        "How long an input was open.",
        advice: new() { HistogramBucketBoundaries = [0.001, 0.01, 0.1, 1, 10, 100, 1000] });

    private static readonly Counter<long> Entries =
        Meter.CreateCounter<long>("archives.entries", "{entry}", "The entries that were met.");

    private static readonly Counter<long> Decoded =
        Meter.CreateCounter<long>("archives.decoded", "By", "The decoded bytes, as MaxBytes counts them.");

    private static readonly Counter<long> Problems =
        Meter.CreateCounter<long>("archives.problems", "{problem}", "The problems that were reported.");

    private readonly long _start = Stopwatch.GetTimestamp();
    private readonly Activity? _activity;
    private Problem? _firstError;

    /// <summary>An input may stay open while its caller does other things, so its activity is never current.</summary>
    private Observation(EntryPath input)
    {
        Activity? current = Activity.Current;
        _activity = Source.StartActivity("archives.read")?.SetTag("archives.input", input.ToString());
        Activity.Current = current;
    }

    /// <returns>Null if nobody listens.</returns>
    public static Observation? Start(EntryPath input) =>
        Source.HasListeners() || Duration.Enabled || Entries.Enabled || Decoded.Enabled || Problems.Enabled
            ? new Observation(input)
            : null;

    public void Add(Problem problem)
    {
        _firstError ??= problem.IsError ? problem : null;
        Problems.Add(
            1,
            new("archives.problem.code", problem.CodeName),
            new("archives.problem.severity", problem.IsError ? "error" : "warning"),
            new("archives.format", problem.Format));
    }

    public void End(WorkAccount work)
    {
        TagList outcome = _firstError is null ? default : new([new("error.type", _firstError.CodeName)]);
        Duration.Record(Stopwatch.GetElapsedTime(_start).TotalSeconds, outcome);
        Entries.Add(work.Entries);
        Decoded.Add(work.Decoded);
        if (_activity is null)
            return;

        _activity.SetTag("archives.entries", work.Entries).SetTag("archives.decoded", work.Decoded);
        if (_firstError is not null)
            _activity.SetTag("error.type", _firstError.CodeName).SetStatus(ActivityStatusCode.Error, $"{_firstError}");
        Activity? current = Activity.Current;
        _activity.Dispose();
        Activity.Current = current;
    }
}
