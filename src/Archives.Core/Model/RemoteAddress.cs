namespace Archives;

/// <summary>A URL and the client that fetches it. Its query and user information are secrets.</summary>
internal sealed class RemoteAddress(Uri url, HttpClient client)
{
    public Uri Url => url;

    public HttpClient Client => client;

    /// <summary>The URL without its secrets.</summary>
    public string Name { get; } = $"{url.Scheme}://{url.Authority}{url.AbsolutePath}";

    /// <summary>The user and password as RFC 7617 sends them, or null if the URL has none.</summary>
    public string? BasicCredentials { get; } = EncodeCredentials(url.UserInfo);

    /// <summary>Takes the secrets out of words that are not ours, such as those of a client's handler.</summary>
    public string Redact(string text)
    {
        string[] secrets = [url.Query.TrimStart('?'), url.UserInfo, BasicCredentials ?? ""];
        foreach (string secret in secrets.Where(secret => secret.Length > 0))
            text = text.Replace(secret, "…").Replace(Uri.UnescapeDataString(secret), "…");
        return text;
    }

    /// <summary>The exception itself, or, if it tells a secret, one that says the same without it.</summary>
    public Exception Redact(Exception cause)
    {
        string whole = cause.ToString();
        string redacted = Redact(whole);
        return redacted == whole ? cause : new IOException(redacted);
    }

    private static string? EncodeCredentials(string userInfo)
    {
        if (userInfo.Length == 0)
            return null;
        string pair = Uri.UnescapeDataString(userInfo.Contains(':') ? userInfo : userInfo + ":");
        return Convert.ToBase64String(System.Text.Encoding.UTF8.GetBytes(pair));
    }
}
