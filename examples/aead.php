<?php
// PHP's ordinary AES-GCM code, with another cipher name:
//     OPENSSL_CONF=/path/to/openssl.cnf php aead.php [CIPHER]
define('NAME', $argv[1] ?? 'EtS-SHA256');

// Returns the ciphertext, for the untrusted storage, and what you keep.
function seal(string $key, string $message): array
{
    $nonce = random_bytes(12);
    $stored = openssl_encrypt($message, NAME, $key, OPENSSL_RAW_DATA, $nonce, $tag, 'notes.txt', 16);
    if ($stored === false) {
        throw new RuntimeException('encryption failed');
    }
    return [$stored, ['nonce' => $nonce, 'tag' => $tag]];
}

function unseal(string $key, string $stored, array $kept): string|false
{
    return openssl_decrypt($stored, NAME, $key, OPENSSL_RAW_DATA, $kept['nonce'], $kept['tag'], 'notes.txt');
}

$key = random_bytes(32);
[$stored, $kept] = seal($key, 'Meet at noon.');
echo 'restored: ', unseal($key, $stored, $kept), "\n";

// Any AEAD refuses this. evp_aead.c has the thief who gets past AES-GCM, and not past EtS.
$stored[0] = ~$stored[0];
if (unseal($key, $stored, $kept) !== false) {
    throw new RuntimeException('changed data accepted');
}
echo "changed data refused\n";
