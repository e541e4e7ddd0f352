using Archives.Walking;

namespace Archives.Tests.Engine;

public sealed class GlobTests
{
    [TestCase("*.env", "a.env x/.env x/y/b.env", "a.envy a.env/b A.ENV")]
    [TestCase("?.env", "a.env 😀.env ?.env", "ab.env .env")]
    [TestCase("[a-c_]1", "b1 _1 [a-c_]1", "d1 -1")]
    [TestCase("[!a]", "b", "a bb")]
    [TestCase("[]a]", "] a", "b")]
    [TestCase("[*", "[comment] [", "a")]
    [TestCase("[trailing]", "[trailing] t", "trailing")]
    [TestCase("*.{env,js{,on}}", "a.env a.js a.json", "a.jso")]
    [TestCase("{a}", "{a}", "a")]
    [TestCase("{src,lib/x}/*.c", "src/a.c lib/x/a.c {src,lib/x}/a.c", "lib/a.c y/src/a.c")]
    [TestCase("a/**/b", "a/b a/x/y/b", "a/b/c x/a/b")]
    [TestCase("a/**", "a/b a/b/c", "a")]
    [TestCase("./a/", "a a/b", "b")]
    [TestCase("a/**.txt", "a/b.txt a/b/c.txt", "b.txt")]
    [TestCase("*.*", "a.b readme", "")]
    public void A_glob_matches_these_paths_and_not_those(string pattern, string these, string those)
    {
        var glob = new Glob(pattern, withContents: false);
        string[] paths = $"{these} {those}".Trim().Split(' ');

        Assert.That(paths.Where(path => glob.Matches(path.Split('/'))), Is.EqualTo(these.Split(' ')));
    }

    [Test]
    public void Many_stars_take_no_longer_than_few() =>
        Assert.That(new Glob(string.Concat(Enumerable.Repeat("*a", 30)) + "b", false).Matches([new string('a', 60_000)]), Is.False);

    [Test]
    public void Braces_that_multiply_beyond_reason_are_refused() =>
        Assert.That(() => new Glob(string.Concat(Enumerable.Repeat("{a,b}", 30)), false), Throws.ArgumentException);
}
