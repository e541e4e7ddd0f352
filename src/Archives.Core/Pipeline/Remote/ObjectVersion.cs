using System.Net.Http.Headers;

namespace Archives.Pipeline;

/// <summary>What a reply says about which version of an object it carries. Sections are those of RFC 9110.</summary>
/// <param name="Resource">The path that answered, after redirects. A validator means nothing for another.</param>
/// <param name="Tag">The ETag, as it was sent.</param>
/// <param name="Modified">The time of the last change.</param>
/// <param name="Length">The length of the whole object, if it is stated.</param>
/// <param name="Codings">The content codings that the bytes are in.</param>
internal sealed record ObjectVersion(
    string? Resource, string? Tag, DateTimeOffset? Modified, long? Length, string Codings)
{
    /// <summary>Whether the time is a second or more in the past, so that any change will alter it (8.8.2.2).</summary>
    private bool HasStrongTime { get; init; }

    /// <summary>Whether other bytes would show as another version. Only then may ranges be joined (15.3.7.3).</summary>
    public bool IsStrong => HasStrongTag || HasStrongTime;

    private bool HasStrongTag => Tag?.StartsWith("W/", StringComparison.OrdinalIgnoreCase) == false;

    public static ObjectVersion Of(HttpResponseMessage response, long? length)
    {
        // Some servers leave out the quotes, and the typed header would then be null.
        bool hasTag = response.Headers.NonValidated.TryGetValues("ETag", out HeaderStringValues tag);
        HttpContentHeaders content = response.Content.Headers;
        return new ObjectVersion(
            response.RequestMessage?.RequestUri?.AbsolutePath,
            hasTag && tag.ToString() is { Length: > 0 } text ? text : null,
            content.LastModified,
            length,
            string.Join(',', content.ContentEncoding).ToLowerInvariant())
        {
            HasStrongTime = response.Headers.Date - content.LastModified >= TimeSpan.FromSeconds(1),
        };
    }

    /// <summary>Has the server refuse a request if this strong version is gone (13.1.1 and 13.1.4).</summary>
    public void Require(HttpRequestHeaders headers)
    {
        if (!HasStrongTag)
            headers.IfUnmodifiedSince = Modified;
        else if (EntityTagHeaderValue.TryParse(Tag, out EntityTagHeaderValue? tag))
            headers.IfMatch.Add(tag);
    }

    /// <summary>Whether a later reply carries this strong version. A server need not mind conditions.</summary>
    public bool IsSameAs(ObjectVersion later)
    {
        // Copies with one strong tag may differ in their times.
        bool hasSameValidators = Tag == later.Tag && (HasStrongTag || Modified == later.Modified);
        bool hasSameLength = later.Length is null || Length == later.Length;
        return hasSameValidators && hasSameLength && Resource == later.Resource && Codings == later.Codings;
    }
}
