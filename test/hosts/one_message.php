<?php
// Usage: one_message.php CIPHER [TAG]    Encrypts the empty message and prints its tag, or opens it.
[$key, $iv] = [str_repeat('k', 32), str_repeat('n', 12)];
$text = isset($argv[2])
    ? openssl_decrypt('', $argv[1], $key, OPENSSL_RAW_DATA, $iv, hex2bin($argv[2]))
    : openssl_encrypt('', $argv[1], $key, OPENSSL_RAW_DATA, $iv, $tag);
if ($text === false) {
    exit(1);
}
echo isset($argv[2]) ? 'opened' : bin2hex($tag), "\n";
