using System.Text;
using Archives.Formats.Containers.Msi;
using Archives.Formats.Containers.Ole;
using Archives.Tests.Ole;
using static Archives.Tests.Support.Pack;

namespace Archives.Tests.Msi;

public class MsiTests
{
    private const string Package = "000C1084-0000-0000-C000-000000000046";
    private const string Transform = "000C1082-0000-0000-C000-000000000046";
    private const string Folder = "ProgramFilesFolder/Sample/";

    [Test]
    public void Files_have_their_real_names_and_properties_their_values([Values(Way.Seekable, Way.Forward)] Way way)
    {
        Walked walked = Walked.Of(Corpus.Read("msi/wixl.msi"), way);

        Assert.That(walked.Format, Is.EqualTo("msi"));
        Assert.That(walked.Files.Keys, Is.EqualTo(new[] { Folder + "größe.txt", Folder + "long folder/words.txt" }));
        Assert.That(walked.Files[Folder + "größe.txt"], Is.EqualTo(A));
        Assert.That(walked.Extras["[stream] Binary.Script"], Is.EqualTo(A));
        Assert.That(Text(walked, "[table] Property"), Does.Contain("\nDB_PASSWORD = charlie-0003\n"));
        Assert.That(Text(walked, "[table] File"), Does.Contain("\nA\tTop\tgröße.txt\t19\t"));
        Assert.That(walked.Problems, Is.Empty);
    }

    [Test]
    public void A_cabinet_beside_the_installer_is_no_problem()
    {
        Walked walked = Walked.Of(Corpus.Read("msi/external-cabinet.msi"));

        Assert.That(Text(walked, "[table] Media"), Does.Contain("\tdata.cab\t"));
        Assert.That((walked.Files.Count, walked.Problems.Count), Is.EqualTo((0, 0)));
    }

    [TestCase("!File", "A")]
    [TestCase("!Directory", "größe.txt")]
    [TestCase("!Media", Folder + "größe.txt")]
    [TestCase("!_Columns", "A")]
    public void A_damaged_table_costs_no_file(string table, string path)
    {
        Dictionary<string, byte[]> streams = Streams();
        streams[table] = streams[table][..^1];

        Walked walked = Walked.Of(Build(streams));

        Assert.That(walked.Files[path], Is.EqualTo(A));
        Assert.That(walked.Extras[$"[stream] {table}"], Is.EqualTo(streams[table]));
        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.Corrupt }));
    }

    [Test]
    public void Text_that_the_pool_does_not_account_for_arrives()
    {
        Dictionary<string, byte[]> streams = Streams();
        streams["!_StringData"] = [.. streams["!_StringData"], .. B];

        Walked walked = Walked.Of(Build(streams));

        Assert.That(walked.Extras["[stream] !_StringData"][^B.Length..], Is.EqualTo(B));
        Assert.That(walked.Codes, Is.EqualTo(new[] { ProblemCode.Corrupt }));
    }

    [Test]
    public void Cabinets_that_form_a_set_are_read_once()
    {
        Dictionary<string, byte[]> streams = Streams();
        foreach (string name in new[] { "set.3.cab", "set.2.cab", "set.1.cab" })
            streams[name] = Corpus.Read($"cab/{name}");

        Walked walked = Walked.Of(Build(streams));

        Assert.That(walked.Entries.Count(file => file.Path == "long.txt"), Is.EqualTo(1));
        Assert.That(Data.Digests(walked.Files["long.txt"]), Is.EqualTo(Data.Digests(SampleTree.Long)));
        Assert.That(walked.Problems, Is.Empty);
    }

    [Test]
    public void A_damaged_cabinet_is_reported_and_costs_no_table()
    {
        Dictionary<string, byte[]> streams = Streams();
        streams["data.cab"] = B;

        Walked walked = Walked.Of(Build(streams));

        Assert.That(walked.Extras["[unread] data.cab"], Is.EqualTo(B));
        Assert.That(Text(walked, "[table] Property"), Does.Contain("charlie-0003"));
        Assert.That(walked.Summary.IsComplete, Is.False);
    }

    [Test]
    public void A_loop_of_folders_ends()
    {
        // Each folder takes the next for its parent.
        Dictionary<string, byte[]> streams = Streams();
        byte[] cells = streams["!Directory"];
        byte[] keys = cells[..(cells.Length / 3)];
        streams["!Directory"] = [.. keys, .. keys[2..], .. keys[..2], .. cells[(2 * keys.Length)..]];

        Assert.That(Walked.Of(Build(streams)).Files.First().Value, Is.EqualTo(A));
    }

    [TestCase(Package, 0, "input", "msi")]
    [TestCase(Package, 200, "input", "ole")]
    [TestCase(Package, 200, "setup.MSI", "msi")]
    [TestCase("00000000-0000-0000-0000-000000000000", 0, "setup.msi", "ole")]
    public void The_root_or_else_the_name_gives_the_format(string root, int freeSectors, string name, string format)
    {
        Dictionary<string, byte[]> streams = Streams();
        streams["filler"] = new byte[100_000];
        foreach (Way way in new[] { Way.Seekable, Way.Forward })
        {
            Walked walked = Walked.Of(Build(streams, root, freeSectors), way, name: name);

            Assert.That(walked.Format, Is.EqualTo(format));
            Assert.That(walked.Files.ContainsKey(Folder + "größe.txt"), Is.EqualTo(root == Package));
        }
    }

    [Test]
    public void It_is_found_in_a_carrier()
    {
        Walked walked = Walked.Of([.. Data.Noise(1000), .. Corpus.Read("msi/wixl.msi")]);

        Assert.That(walked.Transcript, Does.Contain("[embedded] at 1000 msi"));
        Assert.That(walked.Files[$"[embedded] at 1000!{Folder}größe.txt"], Is.EqualTo(A));
    }

    [Test]
    public void Long_strings_long_references_and_a_code_page_are_read()
    {
        string key = new('k', 70_000);
        Dictionary<string, byte[]> streams = new()
        {
            // Code page 1251, then T, Name, Value, the key, a free entry and two Cyrillic strings.
            ["!_StringPool"] = Hex("e3040080 01000100 04000100 05000100 00000100 70110100 00000000 01000100 01000100"),
            ["!_StringData"] = [.. Encoding.ASCII.GetBytes("TNameValue" + key), 0xC4, 0xC6],
            ["!_Columns"] = Hex("010000 010000 0280 0180 030000 020000 008d 008d"),
            ["!T"] = Hex("060000 040000"),
        };

        Walked walked = Walked.Of(Build(streams));

        Assert.That(Text(walked, "[table] T"), Is.EqualTo($"Name = Value\nД = {key}\n"));
        Assert.That(Text(walked, "[strings]"), Is.EqualTo("Ж\n"));
        Assert.That(walked.Problems, Is.Empty);
    }

    [Test]
    public void A_transform_gives_its_strings_and_its_changes()
    {
        Dictionary<string, byte[]> streams = new()
        {
            ["!_StringPool"] = Hex("00000000 03000100 06000100"),
            ["!_StringData"] = [.. "KEYsecret"u8],
            ["!Property"] = Hex("0102 0100 0200"),
        };

        Walked walked = Walked.Of(Build(streams, Transform));

        Assert.That(Text(walked, "[strings]"), Is.EqualTo("KEY\nsecret\n"));
        Assert.That(walked.Extras["[stream] !Property"], Is.EqualTo(streams["!Property"]));
        Assert.That(walked.Problems, Is.Empty);
    }

    [Test]
    public void An_installer_in_a_storage_is_read_under_its_name()
    {
        Walked walked = Walked.Of(Build(Streams().ToDictionary(pair => $"inner/{pair.Key}", pair => pair.Value)));

        Assert.That(walked.Files[$"inner/{Folder}größe.txt"], Is.EqualTo(A));
        Assert.That(Text(walked, "[table] inner/Property"), Does.Contain("charlie-0003"));
    }

    private static byte[] Hex(string bytes) => Convert.FromHexString(bytes.Replace(" ", "", StringComparison.Ordinal));

    private static string Text(Walked walked, string extra) => Encoding.UTF8.GetString(walked.Extras[extra]);

    /// <summary>The streams of the corpus's installer, by their decoded names.</summary>
    private static Dictionary<string, byte[]> Streams()
    {
        using var source = new PeekStream(new MemoryStream(Corpus.Read("msi/wixl.msi")));
        var file = new CompoundFile(source.AsByteSource(), Contexts.Create());
        return file.Nodes.ToDictionary(node => StreamNames.Decode(node.Name), node => file.ReadStart(node, 1 << 20));
    }

    private static byte[] Build(Dictionary<string, byte[]> streams, string root = Package, int freeSectors = 0)
    {
        var image = new CompoundImage(
            512, freeSectors, [.. streams.Select(stream => (stream.Key.Replace('!', '\u4840'), stream.Value))]);
        new Guid(root).TryWriteBytes(image.Bytes.AsSpan(image.Entry("") + Node.ClassAt));
        return image.Bytes;
    }
}
