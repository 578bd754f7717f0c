<?php
// app/Providers/EtsServiceProvider.php: cookies on the profile `sessions`, and Crypt on `records`.

namespace App\Providers;

use App\Encryption\EtsEncrypter;
use Illuminate\Cookie\Middleware\EncryptCookies;
use Illuminate\Foundation\Http\Middleware\VerifyCsrfToken;
use Illuminate\Support\ServiceProvider;

class EtsServiceProvider extends ServiceProvider
{
    public function register()
    {
        $this->app->singleton('encrypter', fn () => $this->encrypter('ets-records-gcm'));

        // With a store of their own, so that no value of Crypt or of a cast opens as a cookie.
        $cookies = fn () => $this->encrypter('ets-sessions-gcm');
        foreach ([EncryptCookies::class, VerifyCsrfToken::class] as $class) {
            $this->app->resolving($class, fn ($middleware) => (fn () => $this->encrypter = $cookies())->call($middleware));
        }
    }

    // Fails without the profiles. PHP boots for each request, so only artisan also tries the stores.
    public function boot()
    {
        foreach (['ets-records-gcm', 'ets-sessions-gcm'] as $cipher) {
            $this->encrypter($cipher);
            if ($this->app->runningInConsole() && openssl_encrypt('', $cipher, 'boot', 0, str_repeat("\0", 12), $tag) === false) {
                throw new \RuntimeException("$cipher: the tag store failed; run `ets-store check`");
            }
        }
    }

    private function encrypter(string $cipher): EtsEncrypter
    {
        $keys = array_map(fn ($key) => str_starts_with($key, 'base64:') ? base64_decode(substr($key, 7)) : $key,
            [(string) config('app.key'), ...config('app.previous_keys', [])]);
        return new EtsEncrypter($keys[0], array_slice($keys, 1), $cipher);
    }
}
