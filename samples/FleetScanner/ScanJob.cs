using Archives;
using SecretScanner;

namespace FleetScanner;

/// <summary>
/// Scans one input. Hangfire may run a job more than once, and even twice at a time, so nothing is stored until the
/// scan is over. It blocks, because each of Hangfire's workers has a thread of its own.
/// </summary>
internal sealed class ScanJob(ArchiveEngine engine, HttpClient client, IResultStore results, Settings settings)
{
    // One input must not fill the memory or the database.
    private const int MaxFindings = 10_000;
    private const int MaxProblems = 100;
    private const int MaxTextLength = 2000;

    public void Run(string id, CancellationToken shutdown)
    {
        if (results.Begin(id) is not { } attempt)
            return;
        if (attempt.Number > settings.Attempts)
        {
            Fail(id, "Its last attempt never ended. It may have killed its worker.");
            return;
        }

        try
        {
            Scan(id, attempt.Url, shutdown);
        }
        catch (OperationCanceledException) when (shutdown.IsCancellationRequested)
        {
            results.TakeBack(id);
            throw;
        }
        catch (Exception failure) when (attempt.Number == settings.Attempts)
        {
            Fail(id, failure.Message);
        }
    }

    private static string Shorten(string text)
    {
        if (text.Length <= MaxTextLength)
            return text;
        return text[..(char.IsLowSurrogate(text[MaxTextLength]) ? MaxTextLength - 1 : MaxTextLength)] + "…";
    }

    private void Fail(string id, string reason) => results.End(id, Summary.Without(Summary.Failed, reason), []);

    private void Scan(string id, Uri url, CancellationToken shutdown)
    {
        List<Finding> findings = [];
        long found = 0;
        WalkSummary walk = engine.Walk(new ArchiveSource(url, client), Search, shutdown);

        string state = walk.IsComplete ? Summary.Complete : Summary.Incomplete;
        string[] problems = [.. walk.Problems.Take(MaxProblems).Select(problem => Shorten(problem.ToString()))];
        results.End(id, new Summary(state, walk.Entries, walk.Bytes, found, problems), findings);

        void Search(ArchiveEntry entry, Stream content)
        {
            foreach ((long line, string rule) in Secrets.Find(content))
            {
                found++;
                if (findings.Count < MaxFindings)
                    findings.Add(new Finding(Shorten(entry.Path.ToString()), line, rule));
            }
        }
    }
}
