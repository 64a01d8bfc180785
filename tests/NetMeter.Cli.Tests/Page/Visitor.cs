using System.Net;
using System.Net.Http.Headers;
using System.Text;
using System.Text.RegularExpressions;
using NetMeter.Testing;

namespace NetMeter.Cli.Tests.Page;

internal sealed partial record Answer(HttpStatusCode Status, string Body)
{
    /// <summary>What a reader sees, with one space for each run of tags or spaces.</summary>
    public string Text => WebUtility.HtmlDecode(Markup().Replace(Body, " ")).Replace('\u00A0', ' ');

    [GeneratedRegex(@"(?s)(<head>.*?</head>|<svg.*?</svg>|<[^>]*>|\s)+")]
    private static partial Regex Markup();
}

/// <summary>A plain HTTP client.</summary>
internal static partial class Visitor
{
    private static readonly HttpClient Client = new(new SocketsHttpHandler { UseProxy = false }) { Timeout = TimeSpan.FromMinutes(3) };

    /// <summary>Waits for the tool to say where its page is.</summary>
    public static string PageUrl(this ChildProcess tool)
    {
        ChildProcess.WaitUntil(() => tool.HasExited || Announcement().IsMatch(tool.Error + tool.Output), () => $"a page: {tool.Error}");
        Assert.IsFalse(tool.HasExited, tool.Error);
        return Announcement().Match(tool.Error + tool.Output).Groups[1].Value;
    }

    public static Answer Get(string url, string? password = null, string? host = null, HttpMethod? method = null)
    {
        using var request = new HttpRequestMessage(method ?? HttpMethod.Get, url) { Headers = { Host = host } };
        if (password is not null)
        {
            string login = Convert.ToBase64String(Encoding.UTF8.GetBytes($"anyone:{password}"));
            request.Headers.Authorization = new AuthenticationHeaderValue("Basic", login);
        }

        using HttpResponseMessage response = Client.Send(request);
        using var body = new StreamReader(response.Content.ReadAsStream());
        return new Answer(response.StatusCode, body.ReadToEnd());
    }

    public static Answer Await(string url, Func<Answer, bool> condition)
    {
        Answer? answer = null;
        ChildProcess.WaitUntil(() => condition(answer = Get(url)), () => $"another answer than: {answer?.Text}");
        return answer!;
    }

    [GeneratedRegex(@"the page is at (http://\S+/)\s")]
    private static partial Regex Announcement();
}
