<?php
// app/Providers/EtsServiceProvider.php: cookies on the profile `sessions`, and Crypt on `records`.

namespace App\Providers;

use App\Encryption\EtsEncrypter;
use Illuminate\Cookie\Middleware\EncryptCookies;
use Illuminate\Encryption\Encrypter;
use Illuminate\Support\ServiceProvider;
use RuntimeException;

class EtsServiceProvider extends ServiceProvider
{
    // Composer runs these on a fresh checkout, and they encrypt nothing.
    private const SETUP_COMMANDS = ['key:generate', 'package:discover', 'vendor:publish'];

    public function register()
    {
        // Cookies have a store of their own, so that no value of Crypt or of a cast opens as a cookie.
        // Only the app's tests use one store for both, since withCookie() makes its cookies with Crypt.
        $testing = fn () => $this->app->runningInConsole() && $this->app->runningUnitTests();
        $cookies = fn () => $this->encrypter($testing() ? 'ets-records-gcm' : 'ets-sessions-gcm');

        $this->app->singleton('encrypter', fn () => tap($this->encrypter('ets-records-gcm'), fn ($it) => $it->cookies = $cookies()));
        $this->app->resolving(EncryptCookies::class, fn ($middleware) => (fn () => $this->encrypter = $cookies())->call($middleware));
    }

    // Fails if a profile is missing. PHP boots for each request, so the stores are tested only under artisan.
    public function boot()
    {
        $console = $this->app->runningInConsole();
        if ($console && in_array($_SERVER['argv'][1] ?? '', self::SETUP_COMMANDS)) {
            return;
        }
        foreach (['ets-records-gcm', 'ets-sessions-gcm'] as $cipher) {
            if (!@openssl_cipher_iv_length($cipher)) {
                throw new RuntimeException("$cipher needs its profile in OPENSSL_CONF");
            }
            if ($console && openssl_encrypt('', $cipher, 'boot', 0, str_repeat("\0", 12), $tag) === false) {
                throw new RuntimeException("$cipher: the tag store failed; run `ets-store check`");
            }
        }
        if (!in_array(getenv('ETS_STOCK'), [false, '', 'read', 'write'], true)) {
            throw new RuntimeException('ETS_STOCK must be read, write or unset');
        }
        if (getenv('ETS_STOCK')) {
            logger()->warning('ets: sessions can be forged while ETS_STOCK is set');
        }
    }

    private function encrypter(string $cipher): EtsEncrypter
    {
        $previous = array_map(fn ($key) => str_starts_with($key, 'base64:') ? base64_decode(substr($key, 7)) : $key,
            [(string) config('app.key'), ...config('app.previous_keys', [])]);
        $key = array_shift($previous);
        $encrypter = new EtsEncrypter($key, $previous, $cipher);
        if (getenv('ETS_STOCK')) {
            $stock = new Encrypter($key, config('app.cipher'));
            $encrypter->stock = $previous ? $stock->previousKeys($previous) : $stock;
            $encrypter->writesStock = getenv('ETS_STOCK') === 'write';
        }
        return $encrypter;
    }
}
