using System.Net;
using System.Text.RegularExpressions;

namespace Archives.Cli;

/// <summary>Inputs that are URLs. Their queries and user information are never printed.</summary>
internal static partial class Urls
{
    private static readonly Lazy<HttpClient> Client = new(NewClient);

    public static bool IsUrl(string input) =>
        input.StartsWith("http://", StringComparison.OrdinalIgnoreCase)
        || input.StartsWith("https://", StringComparison.OrdinalIgnoreCase);

    public static ArchiveSource Source(string input, IProgress<ArchiveProgress>? progress) =>
        Uri.TryCreate(input, UriKind.Absolute, out Uri? url)
            ? new ArchiveSource(url, Client.Value) { Progress = progress }
            : throw new IOException("It is no valid URL.");

    /// <summary>Takes the secrets out of words that repeat some of the arguments, valid URLs or not.</summary>
    public static string Redact(string text, IEnumerable<string> arguments)
    {
        foreach (string argument in arguments.Where(argument => argument.Contains("://")))
            text = text.Replace(argument, Secrets().Replace(argument, ""));
        return text;
    }

    private static HttpClient NewClient()
    {
        var handler = new SocketsHttpHandler { AutomaticDecompression = DecompressionMethods.None };
        var client = new HttpClient(handler) { Timeout = TimeSpan.FromSeconds(30) };

        // Some registries refuse a request without one.
        client.DefaultRequestHeaders.UserAgent.ParseAdd("archives");
        return client;
    }

    // A password that was not escaped may hold a slash.
    [GeneratedRegex(@"(?<=://)([^/?#]*|[^/?#:]*:\D[^?]*?)@|[?#].*", RegexOptions.Singleline)]
    private static partial Regex Secrets();
}
