using MimeKit;

namespace Archives.Documents.Mail;

/// <summary>A part of a message that holds no other parts.</summary>
/// <param name="Number">Its place among those of its message, from 1 on.</param>
/// <param name="Body">Where its content lies in the file.</param>
/// <param name="MediaType">Its type and subtype, in lower case.</param>
/// <param name="TransferEncoding">The value of that field, in lower case.</param>
internal sealed record Part(int Number, Extent Body, string MediaType, string TransferEncoding)
{
    public string? FileName { get; init; }

    public string? Charset { get; init; }

    /// <summary>Whether the message ends where a boundary should follow.</summary>
    public bool LacksBoundary { get; init; }

    /// <summary>
    /// Mailers misspell the encodings that change nothing in many ways, so other values count as those.
    /// </summary>
    public ContentEncoding Encoding => TransferEncoding switch
    {
        "base64" => ContentEncoding.Base64,
        "quoted-printable" => ContentEncoding.QuotedPrintable,
        "x-uuencode" or "uuencode" or "x-uue" or "uue" => ContentEncoding.UUEncode,
        _ => ContentEncoding.Default,
    };

    public bool HasUnknownEncoding =>
        Encoding == ContentEncoding.Default && TransferEncoding is ['x', '-', ..] or [.., '6', '4'];
}
