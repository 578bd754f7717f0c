<?php
// app/Encryption/EtsEncrypter.php: Laravel's encrypter, on a profile.

namespace App\Encryption;

use Illuminate\Contracts\Database\Eloquent\CastsAttributes;
use Illuminate\Contracts\Encryption\DecryptException;
use Illuminate\Cookie\Middleware\EncryptCookies;
use Illuminate\Encryption\Encrypter;
use RuntimeException;

class EtsEncrypter extends Encrypter
{
    protected $previousKeys = [];

    // The encrypter for values that arrived as cookies. decrypt() hands those over to it.
    public ?self $cookies = null;

    // Only for a rolling deploy: Laravel's own encrypter, and whether it also writes.
    public ?Encrypter $stock = null;
    public bool $writesStock = false;

    public function __construct(string $key, array $previousKeys, string $cipher)
    {
        if (strlen($key) !== 32) {
            throw new RuntimeException("$cipher needs a 32-byte APP_KEY; run `php artisan key:generate`");
        }
        [$this->key, $this->previousKeys, $this->cipher] = [$key, $previousKeys, $cipher];
    }

    // The AD says whether the value is serialized, so that a string which a user chose is never unserialized.
    public function encrypt($value, $serialize = true)
    {
        if ($this->writesStock) {
            return $this->stock->encrypt($value, $serialize);
        }
        $iv = random_bytes(12);
        $text = $this->call(function () use ($value, $serialize, $iv, &$tag) {
            return openssl_encrypt($serialize ? serialize($value) : $value, $this->cipher, $this->key,
                OPENSSL_RAW_DATA, $iv, $tag, $serialize ? 'serialized' : 'string');
        });
        return $text !== false ? base64_encode($iv . $tag . $text) : throw new RuntimeException('Could not encrypt.');
    }

    // Casts such as AsEncryptedArrayObject encrypt again at each read, which would add a lasting tag each time.
    // So an unchanged attribute keeps its old payload. That payload is found only in the arguments of the cast's
    // set(), two frames up the stack.
    public function encryptString($value)
    {
        $caller = debug_backtrace(DEBUG_BACKTRACE_PROVIDE_OBJECT, 3)[2] ?? [];
        if (($caller['object'] ?? null) instanceof CastsAttributes && $caller['function'] === 'set') {
            [, $name, , $attributes] = $caller['args'];
            if (is_string($value) && $this->open($attributes[$name] ?? null, [$this->key], false) === $value) {
                return $attributes[$name];
            }
        }
        return $this->encrypt($value, false);
    }

    public function decrypt($payload, $unserialize = true)
    {
        if ($this->cookies && $this->cameAsCookie($payload, $unserialize)) {
            return $this->cookies->decrypt($payload, $unserialize);
        }
        $text = $this->open($payload, [$this->key, ...$this->previousKeys], $unserialize);
        if ($text !== false) {
            return $unserialize ? unserialize($text) : $text;
        }
        return $this->stock ? $this->stock->decrypt($payload, $unserialize) : throw new DecryptException('The payload is not authentic.');
    }

    // The CSRF middleware and Passport open cookies with app('encrypter'). They must never be given a cast's value.
    private function cameAsCookie($payload, $unserialize): bool
    {
        $names = array_keys($_COOKIE ?: request()->cookies->all(), $payload, true);
        return $payload === request()->header('X-XSRF-TOKEN') || array_filter($names, fn ($name) =>
            !app(EncryptCookies::class)->isDisabled($name) && $unserialize == EncryptCookies::serialized($name));
    }

    private function open($payload, array $keys, $serialized): string|false
    {
        $bytes = is_string($payload) ? base64_decode($payload) : '';
        foreach (strlen($bytes) >= 28 ? $keys : [] as $key) {
            $text = $this->call(fn () => openssl_decrypt(substr($bytes, 28), $this->cipher, $key, OPENSSL_RAW_DATA,
                substr($bytes, 0, 12), substr($bytes, 12, 16), $serialized ? 'serialized' : 'string'));
            if ($text !== false) {
                return $text;
            }
        }
        return false;
    }

    // A failed store must not throw DecryptException, because Laravel would then log the user out.
    private function call(callable $operation)
    {
        while (openssl_error_string() !== false);
        $result = $operation();
        while (($error = openssl_error_string()) !== false) {
            if (str_contains($error, 'the tag store failed')) {
                throw new RuntimeException("$error; run `ets-store check`");
            }
            if (str_contains($error, 'lacks its tag')) {
                logger()->error("ets: the tag store refused a message of $this->cipher",
                    [request()->method(), request()->getPathInfo(), request()->ip()]);
            }
        }
        return $result;
    }
}
