<?php
// app/Encryption/EtsEncrypter.php: Laravel's encrypter, on a profile. No other cipher ever opens.

namespace App\Encryption;

use Illuminate\Contracts\Encryption\DecryptException;
use Illuminate\Encryption\Encrypter;
use RuntimeException;

class EtsEncrypter extends Encrypter
{
    protected $previousKeys = [];

    public function __construct(string $key, array $previousKeys, string $cipher)
    {
        if (strlen($key) !== 32 || !@openssl_cipher_iv_length($cipher)) {
            throw new RuntimeException("$cipher needs a 32-byte APP_KEY, and its profile in OPENSSL_CONF");
        }
        [$this->key, $this->previousKeys, $this->cipher] = [$key, $previousKeys, $cipher];
    }

    // The AD says whether it is serialized, so that a string of a user's choice is never unserialized.
    public function encrypt($value, $serialize = true)
    {
        $iv = random_bytes(12);
        $text = $this->call(function () use ($value, $serialize, $iv, &$tag) {
            return openssl_encrypt($serialize ? serialize($value) : $value, $this->cipher, $this->key,
                OPENSSL_RAW_DATA, $iv, $tag, $serialize ? 'serialized' : 'string');
        });
        return $text !== false ? base64_encode($iv . $tag . $text) : throw new RuntimeException('Could not encrypt.');
    }

    public function decrypt($payload, $unserialize = true)
    {
        $bytes = is_string($payload) ? base64_decode($payload) : '';
        foreach (strlen($bytes) >= 28 ? [$this->key, ...$this->previousKeys] : [] as $key) {
            $text = $this->call(fn () => openssl_decrypt(substr($bytes, 28), $this->cipher, $key, OPENSSL_RAW_DATA,
                substr($bytes, 0, 12), substr($bytes, 12, 16), $unserialize ? 'serialized' : 'string'));
            if ($text !== false) {
                return $unserialize ? unserialize($text) : $text;
            }
        }
        throw new DecryptException('The payload is not authentic.');
    }

    // A failed store is no DecryptException, which Laravel would take for a logout.
    private function call(callable $operation)
    {
        while (openssl_error_string() !== false);
        $result = $operation();
        while (($error = openssl_error_string()) !== false) {
            if (str_contains($error, 'the tag store failed')) {
                throw new RuntimeException("$error; run `ets-store check`");
            }
        }
        return $result;
    }
}
