using System.Text;
using Archives.Formats.Shared;

namespace Archives.Tests.Common;

public sealed class PasswordSearchTests
{
    [TestCase("비밀번호", 949)]
    [TestCase("hasło", 1250)]
    [TestCase("hasło", 852)]
    [TestCase("пароль", 866)]
    [TestCase("пароль", 855)]
    [TestCase("κωδικός", 737)]
    [TestCase("şifre", 857)]
    [TestCase("סיסמה", 862)]
    [TestCase("密碼", 950)]
    [TestCase("รหัส", 874)]
    public void A_password_is_spelled_in_every_code_page_that_can_and_never_twice(string text, int codePage)
    {
        string[] spellings = Spellings(text, PasswordEncoding.Unknown);

        Assert.That(spellings[0], Is.EqualTo(Hex(text, Encoding.UTF8)));
        Assert.That(spellings, Does.Contain(Hex(text, CodePagesEncodingProvider.Instance.GetEncoding(codePage))));
        Assert.That(spellings, Is.Unique);
    }

    [Test]
    public void The_encoding_of_names_comes_second()
    {
        Encoding koi8 = CodePagesEncodingProvider.Instance.GetEncoding("koi8-r");

        Assert.That(Spellings("пароль", PasswordEncoding.Unknown, koi8)[1], Is.EqualTo(Hex("пароль", koi8)));
    }

    [Test]
    public void Ascii_and_stated_encodings_have_one_spelling()
    {
        Assert.That(Spellings("abc", PasswordEncoding.Unknown, Encoding.Latin1), Is.EqualTo(new[] { "616263" }));
        Assert.That(Spellings("ä", PasswordEncoding.Utf8), Is.EqualTo(new[] { "C3A4" }));
        Assert.That(Spellings("ä", PasswordEncoding.Utf16), Is.EqualTo(new[] { "E400" }));
    }

    [Test]
    public void The_last_fit_comes_first_and_no_password_twice()
    {
        var search = new PasswordSearch(Contexts.Create(new ArchiveOptions { Passwords = ["a", "b", "a", "c"] }));
        List<string> tried = [];
        search.Find("It", null, PasswordEncoding.Utf8, password => password.Text == "b");

        var failure = Assert.Throws<ArchiveException>(() => search.Find("It", null, PasswordEncoding.Utf8, password =>
        {
            tried.Add(password.Text);
            return false;
        }));

        Assert.That(tried, Is.EqualTo(new[] { "b", "a", "c" }));
        Assert.That(failure.Problem.Code, Is.EqualTo(ProblemCode.WrongPassword));
    }

    [Test]
    public void A_long_list_is_tried_to_its_end_but_many_salts_are_not()
    {
        const long Work = 30_000_000;
        string[] passwords = [.. Enumerable.Range(0, 5000).Select(number => $"{number}")];
        var search = new PasswordSearch(Contexts.Create(new ArchiveOptions { Passwords = passwords }));

        Assert.That(Find(salt: 0).Text, Is.EqualTo("4999"));
        var failure = Assert.Throws<ArchiveException>(() => Enumerable.Range(1, 100).Select(Find).ToArray());
        Assert.That(failure.Problem.Code, Is.EqualTo(ProblemCode.LimitExceeded));

        Password Find(int salt) => search.Find("It", null, PasswordEncoding.Utf8, password =>
            search.DeriveKey(password, $"test {salt}", Work, () => password.Bytes).AsSpan().SequenceEqual("4999"u8));
    }

    private static string Hex(string text, Encoding encoding) => Convert.ToHexString(encoding.GetBytes(text));

    private static string[] Spellings(string text, PasswordEncoding encoding, Encoding names = null) =>
        [.. Password.Spellings(text, encoding, names).Select(password => Convert.ToHexString(password.Bytes))];
}
