using System.Text;
using System.Text.Unicode;

namespace Archives.Documents.Pdf;

// The values of ISO 32000-1, 7.3. A number is a double, a name is a string, and a boolean is a bool.

/// <summary>Follows a value if it is a <see cref="Reference"/>. A missing object is null.</summary>
internal delegate object? Resolver(object? value);

internal sealed record Reference(int Number);

/// <param name="Bytes">The bytes, without escapes and decrypted.</param>
/// <param name="IsSpelledOut">Whether those very bytes were in the parser's input.</param>
internal sealed record PdfString(byte[] Bytes, bool IsSpelledOut)
{
    /// <summary>As a text string (7.9.2.2) in UTF-8. What is no text stays as it is.</summary>
    public byte[] ToUtf8() => Bytes switch
    {
        [0xFE, 0xFF, .. var text] => Encoding.Convert(Encoding.BigEndianUnicode, Encoding.UTF8, text),
        [0xFF, 0xFE, .. var text] => Encoding.Convert(Encoding.Unicode, Encoding.UTF8, text),
        [0xEF, 0xBB, 0xBF, .. var text] => text,
        _ when Utf8.IsValid(Bytes) || Bytes.AsSpan().ContainsAnyInRange((byte)0, (byte)8) => Bytes,
        _ => Encoding.Convert(Encoding.Latin1, Encoding.UTF8, Bytes),
    };
}

/// <summary>Its indexer and its enumeration follow references.</summary>
internal sealed class PdfArray(List<object?> items, Resolver resolve)
{
    /// <summary>The items as they are written.</summary>
    public List<object?> Items => items;

    public IEnumerable<object?> Values => items.Select(item => resolve(item));

    public object? this[int index] => (uint)index < (uint)items.Count ? resolve(items[index]) : null;

    /// <summary>For the many keys that take one value or an array of them.</summary>
    public static IEnumerable<object?> OneOrMany(object? value) =>
        value is PdfArray array ? array.Values : value is null ? [] : [value];
}

/// <summary>Its indexer follows references.</summary>
internal sealed class PdfDictionary(Dictionary<string, object?> entries, Resolver resolve)
{
    /// <summary>The entries as they are written.</summary>
    public Dictionary<string, object?> Entries => entries;

    /// <summary>The indirect object whose value this is, if any.</summary>
    public PdfObject? Owner { get; set; }

    public object? this[string key] => resolve(entries.GetValueOrDefault(key));

    public PdfDictionary? Dictionary(string key) => this[key] as PdfDictionary;

    public byte[] Bytes(string key) => (this[key] as PdfString)?.Bytes ?? [];

    public int Integer(string key, int byDefault = 0) => this[key] is double number ? (int)number : byDefault;
}
