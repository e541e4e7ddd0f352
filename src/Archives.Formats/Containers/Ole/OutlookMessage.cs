using System.Text;

namespace Archives.Formats.Containers.Ole;

/// <summary>A .msg file ([MS-OXMSG]) has a stream for each property, named by its number and its type.</summary>
internal static class OutlookMessage
{
    private const string Property = "__substg1.0_";
    private const string AttachedData = Property + "37010102";
    private const string CompressedBody = Property + "10090102";
    private const int LongestName = 1024;

    // The long file name, the short one, and the name that is shown.
    private static readonly string[] NameProperties = ["3707", "3704", "3001"];

    public static bool IsCompressedBody(CompoundFile file, Node stream) =>
        stream is { Name: CompressedBody, Size: > 0 }
        && !RtfDecoder.IsStored(file.ReadStart(stream, RtfDecoder.HeaderSize));

    /// <returns>The name of the attached file, or an empty one if the stream is none or has none.</returns>
    public static string AttachmentName(CompoundFile file, Node stream, FormatContext context)
    {
        if (stream.Name != AttachedData)
            return "";
        foreach (string number in NameProperties)
        {
            if (stream.Parent!.Find($"{Property}{number}001F") is { Size: > 0 } wide)
                return Encoding.Unicode.GetString(file.ReadStart(wide, LongestName)).TrimEnd('\0');
            if (stream.Parent.Find($"{Property}{number}001E") is { Size: > 0 } narrow)
                return context.DecodeName(file.ReadStart(narrow, LongestName)).TrimEnd('\0');
        }

        return "";
    }
}
