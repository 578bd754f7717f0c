<?php
// A login in an encrypted cookie, as PHP apps write it. From the command line, it is the thief.
$cipher = getenv('CIPHER');
$key = str_repeat('k', 32);

function seal(string $user): string
{
    global $cipher, $key;
    $iv = random_bytes(12);
    $text = openssl_encrypt($user, $cipher, $key, OPENSSL_RAW_DATA, $iv, $tag);
    return $text === false ? 'failed' : implode('.', array_map('bin2hex', [$iv, $text, $tag]));
}

if (PHP_SAPI === 'cli' || isset($_GET['login'])) {
    echo seal(PHP_SAPI === 'cli' ? 'admin' : 'alice');
} else {
    [$iv, $text, $tag] = array_map('hex2bin', explode('.', $_COOKIE['session']));
    echo @openssl_decrypt($text, $cipher, $key, OPENSSL_RAW_DATA, $iv, $tag) ?: 'nobody';
}
