using System.Net;
using System.Net.Http.Headers;
using System.Security.Cryptography;
using System.Text;
using System.Threading.RateLimiting;
using Microsoft.AspNetCore.Http;

namespace NetMeter.Web.Serving;

/// <summary>Decides who gets in, and tells browsers to run nothing but the page's own script.</summary>
internal sealed class Doorkeeper(string? password) : IDisposable
{
    private const int GuessesPerMinute = 10;

    private const string Policy = "default-src 'none'; script-src 'self'; connect-src 'self'; style-src 'unsafe-inline'; img-src data:; "
        + "form-action 'self'; base-uri 'none'; frame-ancestors 'none'";

    private readonly byte[]? _digest = password is null ? null : SHA256.HashData(Encoding.UTF8.GetBytes(password));

    private readonly PartitionedRateLimiter<IPAddress> _guesses = PartitionedRateLimiter.Create((IPAddress visitor) =>
        RateLimitPartition.GetFixedWindowLimiter(visitor, _ => new() { PermitLimit = GuessesPerMinute, Window = TimeSpan.FromMinutes(1) }));

    public Task AdmitAsync(HttpContext context, RequestDelegate next)
    {
        IHeaderDictionary headers = context.Response.Headers;
        headers.ContentSecurityPolicy = Policy;
        headers.XContentTypeOptions = "nosniff";
        headers.CacheControl = "no-store";
        if (Refusal(context) is not (int status, string text))
        {
            return next(context);
        }

        headers.WWWAuthenticate = status == StatusCodes.Status401Unauthorized ? "Basic realm=\"NetMeter\", charset=\"UTF-8\"" : null;
        headers.Allow = status == StatusCodes.Status405MethodNotAllowed ? "GET, HEAD" : null;
        return Results.Text(text + "\n", statusCode: status).ExecuteAsync(context);
    }

    public void Dispose() => _guesses.Dispose();

    /// <summary>
    /// Any web site can point a name of its own at 127.0.0.1, and then read this page through its visitor's browser (DNS rebinding).
    /// It cannot do that with an IP address or with "localhost".
    /// </summary>
    private static bool CannotBeRebound(HostString host) =>
        host.Host.Equals("localhost", StringComparison.OrdinalIgnoreCase) || IPAddress.TryParse(host.Host, out _);

    private (int Status, string Text)? Refusal(HttpContext context)
    {
        HttpRequest request = context.Request;
        if (!HttpMethods.IsGet(request.Method) && !HttpMethods.IsHead(request.Method))
        {
            return (StatusCodes.Status405MethodNotAllowed, "This page only reads.");
        }

        if (_digest is null)
        {
            return CannotBeRebound(request.Host)
                ? null
                : (StatusCodes.Status403Forbidden, "Open this page by its IP address or as localhost. Any other name needs a password.");
        }

        IPAddress visitor = context.Connection.RemoteIpAddress ?? IPAddress.None;
        lock (_guesses)
        {
            // Checked before the password, so that the right one cannot be told from a wrong one meanwhile.
            using RateLimitLease mayGuess = _guesses.AttemptAcquire(visitor, permitCount: 0);
            if (!mayGuess.IsAcquired)
            {
                return (StatusCodes.Status429TooManyRequests, "Too many wrong passwords. Wait a minute.");
            }

            if (PasswordOf(request) is byte[] given)
            {
                if (CryptographicOperations.FixedTimeEquals(SHA256.HashData(given), _digest))
                {
                    return null;
                }

                _guesses.AttemptAcquire(visitor).Dispose();
            }
        }

        return (StatusCodes.Status401Unauthorized, "This page needs its password. Any user name will do.");
    }

    private static byte[]? PasswordOf(HttpRequest request)
    {
        if (!AuthenticationHeaderValue.TryParse(request.Headers.Authorization, out AuthenticationHeaderValue? header)
            || !header.Scheme.Equals("Basic", StringComparison.OrdinalIgnoreCase) || header.Parameter is not string encoded)
        {
            return null;
        }

        byte[] login = new byte[encoded.Length];
        return Convert.TryFromBase64String(encoded, login, out int length) ? login[(Array.IndexOf(login, (byte)':') + 1)..length] : null;
    }
}
