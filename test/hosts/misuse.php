<?php
// Gives one cipher every size that a script might. Errors are fine; dying is not.
// Prints how many attempts it made, and how many encryptions finished.
$name = $argv[1];
$tried = $encrypted = 0;

function attempt(callable $action): mixed
{
    $GLOBALS['tried']++;
    try {
        return @$action();
    } catch (Throwable) {
        return false;
    }
}

foreach ([0, 1, 16, 31, 32, 64, 65, 4096] as $keyLength) {
    foreach ([0, 1, 12, 16, 24, 25, 129] as $ivLength) {
        [$key, $iv] = [str_repeat('k', $keyLength), str_repeat('i', $ivLength)];
        attempt(fn () => openssl_cipher_iv_length($name));
        foreach ([0, 1, 4, 8, 11, 12, 16, 17, 64, 65] as $tagLength) {
            $tag = str_repeat('t', $tagLength);
            foreach ([0, OPENSSL_RAW_DATA, OPENSSL_ZERO_PADDING | OPENSSL_DONT_ZERO_PAD_KEY] as $flags) {
                foreach (['', 'data', str_repeat('d', 40)] as $data) {
                    $encrypted += false !== attempt(fn () => openssl_encrypt($data, $name, $key, $flags, $iv, $tag, 'ad', $tagLength));
                    $encrypted += false !== attempt(fn () => openssl_encrypt($data, $name, $key, $flags, $iv));
                    attempt(fn () => openssl_decrypt($data, $name, $key, $flags, $iv, $tag, 'ad'));
                }
            }
        }
    }
}

// Names also reach libcrypto's envelopes.
$pair = openssl_pkey_new(['private_key_bits' => 1024]);
$public = openssl_pkey_get_details($pair)['key'];
$encrypted += false !== attempt(fn () => openssl_seal('data', $sealed, $keys, [$public], $name, $iv));
attempt(fn () => openssl_open('data', $opened, 'key', $pair, $name, str_repeat('i', 12)));
echo "$tried $encrypted\n";
