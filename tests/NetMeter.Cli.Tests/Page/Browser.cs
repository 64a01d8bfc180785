using System.Collections.Concurrent;
using NetMeter.Testing;
using PuppeteerSharp;

namespace NetMeter.Cli.Tests.Page;

/// <summary>Debian's chromium with one tab, which can reach nothing but loopback.</summary>
internal sealed class Browser(IBrowser browser, IPage tab) : IAsyncDisposable
{
    public const int Phone = 390;
    public const int Desktop = 1280;
    private const int PatienceMs = 180_000;

    private const string OffScreenScript = """
        () => {
          document.querySelectorAll("details").forEach(details => details.open = true);
          const isCut = part => {
            const box = part.getBoundingClientRect();
            const frame = (part.closest(".scroll") ?? document.documentElement).getBoundingClientRect();
            return box.width > 0 && (box.left < frame.left - 1 || box.right > frame.right + 1 || part.scrollWidth > box.width + 1);
          };
          const cut = [...document.querySelectorAll("td, th, h1, section, .tile, button")].filter(isCut);
          const page = document.documentElement.scrollWidth > innerWidth ? ["the page"] : [];
          return [...page, ...cut.map(part => `${part.tagName} ${part.textContent.slice(0, 40)}`)];
        }
        """;

    public IPage Tab => tab;

    /// <summary>Script errors, and whatever the content security policy blocked.</summary>
    public ConcurrentQueue<string> Errors { get; } = [];

    public static async Task<Browser> StartAsync()
    {
        IBrowser chromium = await Puppeteer.LaunchAsync(new LaunchOptions
        {
            ExecutablePath = SystemProgram.Require("chromium"),

            // The sandbox does not start for root, which CI is.
            Args = ["--no-sandbox", "--disable-gpu", "--no-proxy-server", "--host-resolver-rules=\"MAP * ~NOTFOUND, EXCLUDE 127.0.0.1\""],
            Timeout = PatienceMs,
        });
        var started = new Browser(chromium, await chromium.NewPageAsync());
        started.Tab.DefaultTimeout = started.Tab.DefaultNavigationTimeout = PatienceMs;
        started.Tab.PageError += (_, error) => started.Errors.Enqueue(error.Message);
        started.Tab.Console += (_, line) =>
        {
            if (line.Message.Text.Contains("Content Security Policy", StringComparison.Ordinal))
            {
                started.Errors.Enqueue(line.Message.Text);
            }
        };
        return started;
    }

    public Task<string> TextAsync(string selector = "body") =>
        tab.EvaluateFunctionAsync<string>("selector => document.querySelector(selector).innerText", selector);

    public Task AwaitAsync(string condition) => tab.WaitForExpressionAsync(condition, new WaitForFunctionOptions { PollingInterval = 100 });

    /// <summary>Opens a page at both widths, with every statement open, and fails if any figure is cut off.</summary>
    public async Task AssertFitsAsync(string url)
    {
        await tab.GoToAsync(url);
        foreach (int width in (int[])[Phone, Desktop])
        {
            await tab.SetViewportAsync(new ViewPortOptions { Width = width, Height = 800 });
            string[] cut = await tab.EvaluateFunctionAsync<string[]>(OffScreenScript);
            Assert.IsEmpty(cut, $"{url} at {width} pixels: {string.Join("; ", cut.Take(10))}");
        }

        Assert.IsEmpty(Errors, string.Join('\n', Errors));
    }

    public ValueTask DisposeAsync() => browser.DisposeAsync();
}
