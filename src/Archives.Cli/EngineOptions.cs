using System.CommandLine;
using System.Globalization;
using Microsoft.Extensions.Logging;

namespace Archives.Cli;

/// <summary>The options that every command has, and the <see cref="ArchiveOptions"/> that they make.</summary>
internal static class EngineOptions
{
    public static readonly Option<bool> Json = new("--json") { Description = "Write JSON Lines, problems included" };
    public static readonly Option<bool> Quiet = new("--quiet", "-q") { Description = "Write problems and the summary alone" };
    public static readonly Option<bool> Hash = new("--hash") { Description = "Add each entry's SHA-256 (list, scan)" };
    public static readonly Option<bool> Verbose = new("--verbose") { Description = "Show the log on standard error" };
    public static readonly Option<string> Name = Text("--name", "NAME", "The name of standard input");

    private static readonly Option<string[]> Include = Many("--include", "GLOB", "Read only matching files; archives are still entered");
    private static readonly Option<string[]> Exclude = Many("--exclude", "GLOB", "Pass over matching files, folders and archives");
    private static readonly Option<string[]> Password = Many("--password", "TEXT", "A password to try");
    private static readonly Option<string[]> PasswordFile = Many("--password-file", "FILE", "Passwords to try, one a line");
    private static readonly Option<string> NameEncoding = Text("--name-encoding", "NAME", "The encoding of names that are not UTF-8");
    private static readonly Option<string> TrailingData = Text("--trailing-data", "report|ignore|error", "How to report bytes after the end of valid data");
    private static readonly Option<string> MaxDepth = Text("--max-depth", "N", "How deep archives may nest [16]");
    private static readonly Option<string> MaxCompressions = Text("--max-compressions", "N", "How many compressions may be stacked [8]");
    private static readonly Option<string> MaxEntries = Text("--max-entries", "N", "Entries in one input [10000000]");
    private static readonly Option<string> MaxBytes = Text("--max-bytes", "SIZE", "Decoded bytes of one input [2G, or 2000 times its size]");
    private static readonly Option<string> MaxBuffer = Text("--max-buffer", "SIZE", "Memory for random access, indexes and look-ahead [256M]");
    private static readonly Option<string> MaxMetadata = Text("--max-metadata", "SIZE", "One comment or extended header [16M]");
    private static readonly Option<string> MaxWindow = Text("--max-window", "SIZE", "What content may fill of a decoder's window [256M]");
    private static readonly Option<string> MaxTime = Text("--max-time", "SECONDS", "Time for one input [no limit]");
    private static readonly Option<bool> OnlyIncluded = new("--enter-only-included")
    {
        Description = "Do not look for archives in files that --include leaves out",
    };

    private static readonly Option<bool> NoCarriers = new("--no-carriers") { Description = "Do not search plain files for packed content" };
    private static readonly Option<bool> VerifyImage = new("--verify-image") { Description = "Also verify the checksums over a whole disk image" };
    private static readonly Option<string> Threads = Text("--threads", "N", "Threads to decode on [every core]");

    public static readonly Option[] All =
    [
        Json, Quiet, Hash, Name, Include, Exclude, Password, PasswordFile, NameEncoding, TrailingData, MaxDepth, MaxCompressions,
        MaxEntries, MaxBytes, MaxBuffer, MaxMetadata, MaxWindow, MaxTime, OnlyIncluded, NoCarriers, VerifyImage,
        Threads, Verbose,
    ];

    public static Option<bool> Flag(string name, string description, params string[] aliases) =>
        new(name, aliases) { Description = description };

    public static Option<string> Text(string name, string value, string description, params string[] aliases) =>
        new(name, aliases) { HelpName = value, Description = description };

    public static Option<string[]> Many(string name, string value, string description, params string[] aliases) =>
        new(name, aliases) { HelpName = value, Description = description + " (may be repeated)" };

    public static ArchiveOptions Read(ParseResult call, ILoggerFactory? loggerFactory)
    {
        var defaults = new ArchiveOptions();
        return new ArchiveOptions
        {
            Include = Texts(call, Include),
            Exclude = Texts(call, Exclude),
            Passwords = [.. Texts(call, Password), .. ReadPasswords(Texts(call, PasswordFile))],
            NameEncoding = call.GetValue(NameEncoding) is { } encoding ? TextEncoding.Find(encoding) : null,
            TrailingData = Choice<TrailingDataPolicy>(call, TrailingData),
            MaxDepth = (int?)Number(call, MaxDepth, int.MaxValue) ?? defaults.MaxDepth,
            MaxCompressions = (int?)Number(call, MaxCompressions, int.MaxValue) ?? defaults.MaxCompressions,
            MaxEntries = Number(call, MaxEntries, long.MaxValue) ?? defaults.MaxEntries,
            MaxBytes = Number(call, MaxBytes, long.MaxValue),
            MaxBuffer = Number(call, MaxBuffer, long.MaxValue) ?? defaults.MaxBuffer,
            MaxMetadata = (int?)Number(call, MaxMetadata, 1 << 30) ?? defaults.MaxMetadata,
            MaxWindow = int.CreateSaturating(Number(call, MaxWindow, long.MaxValue) ?? defaults.MaxWindow),
            MaxTime = Number(call, MaxTime, int.MaxValue) is long seconds ? TimeSpan.FromSeconds(seconds) : null,
            EnterOnlyIncluded = call.GetValue(OnlyIncluded),
            SearchCarriers = !call.GetValue(NoCarriers),
            VerifyImage = call.GetValue(VerifyImage),
            Threads = (int?)Number(call, Threads, 1024, least: 1) ?? Environment.ProcessorCount,
            LoggerFactory = loggerFactory,
        };
    }

    public static string[] Texts(ParseResult call, Option<string[]> option) => call.GetResult(option) is null ? [] : call.GetValue(option)!;

    public static T Choice<T>(ParseResult call, Option<string> option)
        where T : struct, Enum
    {
        if (call.GetValue(option) is not { } text)
            return default;
        return text.All(char.IsAsciiLetter) && Enum.TryParse(text, ignoreCase: true, out T value)
            ? value
            : throw new UsageException($"{option.Name} takes {option.HelpName}, not \"{text}\".");
    }

    public static long? Number(ParseResult call, Option<string> option, long most, long least = 0)
    {
        if (call.GetValue(option) is not { } text)
            return null;

        string digits = text.Trim().ToUpperInvariant();
        if (digits == "UNLIMITED" && option.Name.StartsWith("--max-", StringComparison.Ordinal))
            return most;
        int shift = 0;
        if (option.HelpName == "SIZE")
        {
            digits = digits.EndsWith("IB", StringComparison.Ordinal) ? digits[..^2] : digits.EndsWith('B') ? digits[..^1] : digits;
            shift = digits is [.., char unit] ? 10 * ("KMGT".IndexOf(unit) + 1) : 0;
            digits = (shift > 0 ? digits[..^1] : digits).TrimEnd();
        }

        if (!long.TryParse(digits, NumberStyles.None, null, out long number) || number < least || number > most >> shift)
            throw new UsageException($"{option.Name} takes a whole number from {least} to {most}{(option.HelpName == "SIZE" ? ", which may end in K, M or G" : "")}, not \"{text}\".");
        return number << shift;
    }

    private static IEnumerable<string> ReadPasswords(string[] files) =>
        files.SelectMany(file => PasswordList.Of(LineFile.Read(file, "The password file")));
}
