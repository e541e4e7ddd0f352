using System.Security.Cryptography;
using System.Text;
using Archives;
using Hangfire;

namespace FleetScanner;

/// <summary>Queues URLs, and tells what has become of them.</summary>
internal static class Api
{
    private const int PageSize = 1000;

    public static void MapInputs(this WebApplication app, IResultStore results)
    {
        app.MapPost("/inputs", (string?[] urls, IBackgroundJobClient jobs, HttpClient client) =>
        {
            int invalid = Array.FindIndex(urls, url => Parse(url) is null);
            if (invalid >= 0)
                return Results.BadRequest($"Item {invalid} is no http or https URL. Nothing was queued.");
            return Results.Ok(Array.ConvertAll(urls, url => Queue(Parse(url)!, results, jobs, client)));
        });
        app.MapGet("/inputs", (string after = "") => results.List(after, PageSize));
        app.MapGet("/inputs/{id}/findings", results.FindingsOf);
    }

    private static Uri? Parse(string? text) =>
        Uri.TryCreate(text, UriKind.Absolute, out Uri? url) && url.Scheme is "http" or "https" ? url : null;

    /// <summary>
    /// The job gets only an id, since Hangfire shows and logs a job's arguments. One URL always has one id, so a call
    /// that has failed halfway can be made again.
    /// </summary>
    private static string Queue(Uri url, IResultStore results, IBackgroundJobClient jobs, HttpClient client)
    {
        string id = Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(url.AbsoluteUri)), 0, 16);
        results.Add(id, new ArchiveSource(url, client).Name, url);
        jobs.Enqueue<ScanJob>(job => job.Run(id, CancellationToken.None));
        return id;
    }
}
