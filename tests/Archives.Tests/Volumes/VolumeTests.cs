using Archives.Tests.Apfs;
using Archives.Tests.Decmpfs;
using Archives.Tests.Hfs;

namespace Archives.Tests.Volumes;

/// <summary>What holds for HFS+ and APFS alike.</summary>
[TestFixture("hfs")]
[TestFixture("apfs")]
public sealed class VolumeTests(string fileSystem)
{
    private static readonly Item Last = Item.Text("last", "still here");

    [Test]
    public void Files_links_and_forks_have_their_content()
    {
        var volume = Mount(SampleVolumes.Tree);

        Assert.That(volume.Contents, Is.EqualTo(SampleVolumes.TreeContents));
        Assert.That(volume.Problems, Is.Empty);
        Assert.That(volume.VolumeNames, Is.EqualTo(new[] { "Sample" }));
        Assert.That((volume["soft"].Kind, volume["soft"].LinkTarget), Is.EqualTo((EntryKind.Symlink, "dir/b.txt")));
        Assert.That((volume["hard"].Kind, volume["pipe"].Kind, volume["[resource-fork] a.txt"].Kind), Is.EqualTo((EntryKind.File, EntryKind.Special, EntryKind.Extra)));
        EntryInfo file = volume["dir/b.txt"];
        Assert.That((file.Owner.Id, file.Group.Id), Is.EqualTo(((long?)0, (long?)0)));
        Assert.That(file, Is.EqualTo(new EntryInfo("dir/b.txt")
        {
            Size = 19,
            Mode = (UnixFileMode)0x1A4,
            Modified = DateTimeOffset.FromUnixTimeSeconds(Item.Time),
            Owner = file.Owner,
            Group = file.Group,
        }));
    }

    [Test]
    public void Folders_come_first_and_files_in_the_order_of_the_disk()
    {
        string[] names = [.. Mount(Item.Text("a/b/1", "1"), Item.Text("c/2", "2"), Item.Text("a/3", "3")).Entries.Select(entry => entry.Name)];

        Assert.That(names[..3], Is.EqualTo(new[] { "a", "a/b", "c" }).Or.EqualTo(new[] { "c", "a", "a/b" }));
        Assert.That(names[3..], Is.EqualTo(new[] { "a/3", "c/2", "a/b/1" }));
    }

    [Test]
    public void Metadata_takes_few_reads_and_data_is_read_forwards()
    {
        var disk = new WatchedDisk(Build([.. Enumerable.Range(0, 1000).Select(number => Item.Text($"{number % 7}/{number}", $"file {number}"))]));

        var volume = Mounted.Of(disk);

        Assert.That(volume.Texts, Has.Count.EqualTo(1000).And.All.Matches<KeyValuePair<string, string>>(file => file.Value == $"file {file.Key[2..]}"));
        Assert.That(disk.Reads, Has.Count.LessThan(1000 + 20));
        Assert.That(disk.Reads.TakeLast(1000), Is.Ordered);
    }

    [Test]
    public void A_file_that_no_path_reaches_is_an_extra()
    {
        var volume = Mount(Item.Text("gone", "secret") with { IsUnlinked = true });

        string name = fileSystem == "hfs" ? "[unlisted] iNode20" : "[unlisted] gone";
        Assert.That(volume.Texts, Is.EqualTo(new Dictionary<string, string> { [name] = "secret" }));
        Assert.That(volume.Problems, Is.EqualTo(new[] { $"unlisted-entry {name}" }));
    }

    [Test]
    public void An_extent_outside_the_volume_costs_the_rest_of_its_file()
    {
        byte[] data = SampleVolumes.Numbers(4100);

        var volume = Mount(new("bad", data) { LiesOutside = true }, Last);

        Assert.That(volume.Contents, Is.EqualTo(new Dictionary<string, byte[]> { ["bad"] = data[..4096], ["last"] = Last.Data }));
        Assert.That(volume.Problems, Is.EqualTo(new[] { "corrupt bad" }));
        Assert.That(volume.Message, Does.Contain("outside the volume"));
    }

    [Test]
    public void A_folder_that_contains_itself_is_corrupt_and_read_once()
    {
        var volume = Mount(Item.Text("a/b/file", "x"), Item.HardLink("a/b/back", "a"));

        Assert.That(volume.Entries.Select(entry => entry.Name), Is.EqualTo(new[] { "a", "a/b", "a/b/file" }));
        Assert.That(volume.Problems, Is.EqualTo(new[] { "corrupt a/b/back" }));
    }

    [Test]
    public void Folder_links_that_double_at_each_level_end_as_hard_links()
    {
        var volume = Mount([.. Enumerable.Range(0, 60).SelectMany(level => level == 0
            ? new[] { Item.Text("d0/file", "x") }
            : [Item.HardLink($"d{level}/left", $"d{level - 1}"), Item.HardLink($"d{level}/right", $"d{level - 1}")])]);

        HashSet<string> folders = [.. volume.Entries.Where(entry => entry.Kind == EntryKind.Directory).Select(entry => entry.Name)];
        Assert.That(volume.Entries, Has.Count.LessThan(25_000));
        Assert.That(volume.Texts.Values.Distinct(), Is.EqualTo(new[] { "x" }));
        Assert.That(volume.Entries.Where(entry => entry.Kind == EntryKind.Hardlink).Select(link => folders.Contains(link.LinkTarget)).Distinct(), Is.EqualTo(new[] { true }));
        Assert.That(volume.Problems, Is.Empty);
    }

    [Test]
    public void A_path_starts_afresh_where_folders_are_too_deep()
    {
        var volume = Mount(Item.Text(string.Concat(Enumerable.Repeat("ninechars/", 1000)) + "file", "bottom"));

        Assert.That(volume.Texts.Single().Key, Does.Match(@"^deep-folder-\d+/(ninechars/)+file$"));
        Assert.That(volume.Texts.Single().Value, Is.EqualTo("bottom"));
        Assert.That(volume.Entries.Select(entry => entry.Name.Length), Has.Exactly(1001).Items.And.All.LessThanOrEqualTo(4096));
        Assert.That(volume.Problems, Is.Empty);
    }

    [Test]
    public void An_index_past_the_limit_gives_the_files_that_fit()
    {
        byte[] bytes = Build([.. Enumerable.Range(0, 2000).Select(number => Item.Text($"{number}", $"{number}"))]);

        var volume = Mounted.Of(bytes, new() { MaxBuffer = 0, MaxMetadata = 75_000 });

        Assert.That(volume.Problems, Does.Contain("limit-exceeded").And.All.StartWith("limit-exceeded"));
        Assert.That(volume.Texts.Count(file => file.Key == file.Value), Is.InRange(300, 1999));
    }

    [Test]
    public void Bytes_behind_the_volume_are_an_extra()
    {
        var walked = Walked.Of([.. Build(Last), .. "appended"u8]);

        Assert.That(walked.Files["last"], Is.EqualTo(Last.Data));
        Assert.That(walked.Extras.Values.Single(), Is.EqualTo("appended"u8.ToArray()));
    }

    [Test]
    public void Unreadable_data_costs_its_file()
    {
        byte[] bytes = Build(Item.Text("bad", "doomed"), Last);

        var volume = Mounted.Of(new WatchedDisk(bytes, bytes.AsSpan().IndexOf("doomed"u8), 6));

        Assert.That(volume.Texts, Is.EquivalentTo(new Dictionary<string, string> { ["bad"] = "", ["last"] = "still here" }));
        Assert.That(volume.Problems, Is.EqualTo(new[] { "checksum-mismatch bad" }));
    }

    [Test]
    public void Compressed_files_have_their_content([ValueSource(typeof(SampleVolumes), nameof(SampleVolumes.DecmpfsTypes))] int type)
    {
        byte[] lines = DecmpfsWriter.Lines(150_000), noise = new byte[700];
        new Random(1).NextBytes(noise);

        var volume = Mount(DecmpfsWriter.Compress("lines", type, lines), DecmpfsWriter.Compress("noise", type, noise), DecmpfsWriter.Compress("empty", type, []));

        Assert.That(volume.Contents.Keys, Is.EquivalentTo(new[] { "lines", "noise", "empty" }));
        Assert.That((volume.Contents["lines"].SequenceEqual(lines), volume.Contents["noise"].SequenceEqual(noise), volume.Contents["empty"].Length), Is.EqualTo((true, true, 0)));
        Assert.That(volume["lines"].Size, Is.EqualTo(150_000));
        Assert.That(volume.Problems, Is.Empty);
    }

    [Test]
    public void An_unknown_compression_gives_the_raw_bytes()
    {
        Item inline = DecmpfsWriter.Inline("inline", 13, 99, [1, 2, 3]), forked = DecmpfsWriter.InFork("forked", 14, 99, [4, 5]);

        var volume = Mount(inline, forked);

        Assert.That(volume.Contents, Is.EqualTo(new Dictionary<string, byte[]> { ["inline"] = inline.Attributes[DecmpfsWriter.Attribute], ["forked"] = forked.Attributes[Item.ResourceFork] }));
        Assert.That(volume.Problems, Is.EquivalentTo(new[] { "unsupported inline", "unsupported forked" }));
    }

    [Test]
    public void Bytes_beside_a_compressed_file_are_extras()
    {
        Item file = DecmpfsWriter.Compress("f", 3, "inline"u8.ToArray()).With(Item.ResourceFork, "resource"u8.ToArray()) with { Data = "data"u8.ToArray() };

        Assert.That(Mount(file).Texts, Is.EquivalentTo(new Dictionary<string, string> { ["f"] = "inline", ["[resource-fork] f"] = "resource", ["[data-fork] f"] = "data" }));
    }

    [Test]
    public void A_compressed_file_without_its_parts_is_corrupt()
    {
        var volume = Mount(new Item("header") { IsCompressed = true }.With(DecmpfsWriter.Attribute, "junk"u8.ToArray()), DecmpfsWriter.Inline("fork", 8, 5, []));

        Assert.That(volume.Problems, Is.EquivalentTo(new[] { "corrupt header", "corrupt fork" }));
        Assert.That(volume.Texts["[xattr com.apple.decmpfs] header"], Is.EqualTo("junk"));
    }

    [Test]
    public void Changed_metadata_gives_typed_problems_only()
    {
        foreach (byte[] sample in (fileSystem == "hfs" ? SampleVolumes.ForHfs() : SampleVolumes.ForApfs()).Values)
        {
            Assert.That(Walked.Of(sample).Format, Is.EqualTo("dmg"));

            // Most of a node is empty, so aim at the bytes in use and their neighbours.
            int[] places = [.. Enumerable.Range(0, sample.Length - 8).Where(place => sample[place] is not (0 or >= (byte)' ' and < 0x7F))];
            var random = new Random(1);
            for (int round = 0; round < (int.TryParse(Environment.GetEnvironmentVariable("ARCHIVES_MUTATIONS"), out int asked) ? asked : 40); round++)
            {
                byte[] bytes = [.. sample];
                for (int change = random.Next(4); change >= 0; change--)
                    bytes[places[random.Next(places.Length)] + random.Next(8)] = random.Next(3) == 0 ? (byte)0xFF : (byte)random.Next(256);
                Assert.That(Walked.Of(bytes, Way.Seekable, new() { MaxBytes = 4 << 20 }).Problems.Select(problem => problem.Cause), Has.All.Null.Or.InstanceOf<ArchiveException>());
            }
        }
    }

    private byte[] Build(params Item[] items) => fileSystem == "hfs" ? new HfsBuilder().Build(items) : new ApfsBuilder().Build(items);

    private Mounted Mount(params Item[] items) => Mounted.Of(Build(items));
}
