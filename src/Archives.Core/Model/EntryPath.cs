using System.Collections;
using System.Globalization;
using System.Text;

namespace Archives;

/// <summary>
/// The names that lead to an entry, from the input down. In text they are joined by <c>!</c>; a <c>!</c> or <c>\</c> in
/// a name gets a <c>\</c> before it, and a control character is written <c>\uXXXX</c>, so the text is one line that is
/// safe to print.
/// </summary>
public sealed class EntryPath : IReadOnlyList<string>, IEquatable<EntryPath>
{
    internal static readonly EntryPath Unnamed = new(null, "");

    internal EntryPath(EntryPath? parent, string name)
    {
        Parent = parent;
        Name = name;
        Count = (parent?.Count ?? 0) + 1;
    }

    /// <summary>The path of the archive around this entry, or null for the first name.</summary>
    public EntryPath? Parent { get; }

    /// <summary>The last name, such as <c>dir/b.txt</c>.</summary>
    public string Name { get; }

    /// <summary>How many names there are.</summary>
    public int Count { get; }

    /// <summary>A name, counted from the outside in.</summary>
    public string this[int index]
    {
        get
        {
            ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)index, (uint)Count, nameof(index));
            return index == Count - 1 ? Name : Parent![index];
        }
    }

    /// <summary>
    /// Reads the text that <see cref="ToString"/> writes. A <c>\</c> that starts no escape stands for itself.
    /// </summary>
    public static EntryPath Parse(string text)
    {
        ArgumentNullException.ThrowIfNull(text);
        EntryPath? path = null;
        var name = new StringBuilder();
        for (ReadOnlySpan<char> rest = text; !rest.IsEmpty;)
        {
            int used = 1;
            switch (rest)
            {
                case ['!', ..]:
                    path = new EntryPath(path, name.ToString());
                    name.Clear();
                    break;
                case ['\\', '!' or '\\', ..]:
                    name.Append(rest[1]);
                    used = 2;
                    break;
                case ['\\', 'u', _, _, _, _, ..] when ushort.TryParse(
                    rest[2..6], NumberStyles.AllowHexSpecifier, null, out ushort unit):
                    name.Append((char)unit);
                    used = 6;
                    break;
                default:
                    name.Append(rest[0]);
                    break;
            }

            rest = rest[used..];
        }

        return new EntryPath(path, name.ToString());
    }

    /// <summary>The text form, such as <c>r.tgz!lib/app.zip!dir/b.txt</c>.</summary>
    public override string ToString() => Write(new StringBuilder()).ToString();

    /// <inheritdoc/>
    public bool Equals(EntryPath? other) => other is not null && Name == other.Name && Equals(Parent, other.Parent);

    /// <inheritdoc/>
    public override bool Equals(object? obj) => Equals(obj as EntryPath);

    /// <inheritdoc/>
    public override int GetHashCode() => HashCode.Combine(Parent, Name);

    /// <inheritdoc/>
    public IEnumerator<string> GetEnumerator()
    {
        for (int index = 0; index < Count; index++)
            yield return this[index];
    }

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    private StringBuilder Write(StringBuilder text)
    {
        Parent?.Write(text).Append('!');
        return SafeText.Append(text, Name, marked: "!\\");
    }
}
