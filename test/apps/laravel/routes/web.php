<?php
use App\User;
use Illuminate\Cookie\CookieValuePrefix;
use Illuminate\Support\Facades\{Auth, Crypt, Route};

Route::get('/login', function () {
    Auth::login(User::find(1), remember: true);
    session(['user' => 'alice']);
});
Route::match(['get', 'post'], '/', fn () => session('user', Auth::user()->name ?? 'nobody'));
Route::get('/theme', fn () => response(request()->cookie('theme', 'none'))->cookie('theme', 'dark', 60));

// As Passport opens its cookie: without the middleware, and without checking the prefix.
Route::withoutMiddleware('web')->get('/api', fn () => rescue(
    fn () => CookieValuePrefix::remove(app('encrypter')->decrypt(request()->cookie('theme'), false)), 'refused', false));

// Strings from Crypt in cookies, with and without the middleware's own layer.
Route::get('/wrap', fn () => response('')->cookie('wrapped', Crypt::encryptString('a'), 60)->cookie('as_it_is', Crypt::encryptString('b'), 60));
Route::get('/unwrap', fn () => Crypt::decryptString(request()->cookie('wrapped')) . Crypt::decryptString(request()->cookie('as_it_is')));

// What a user saves is what the thief then finds in the database.
Route::post('/bio', fn () => User::create(['bio' => $_POST['text']])->getAttributes()['bio']);
Route::post('/read-payload', fn () => rescue(fn () => json_encode(decrypt($_POST['text'])), 'refused', false));
Route::get('/users/{id}', fn ($id) => rescue(fn () => User::find($id)->bio, 'refused', false));

Route::get('/options/new', fn () => User::create(['options' => ['n' => 0], 'list' => [7]])->id);
Route::get('/options/{id}/{add}', function ($id, $add) {
    $user = User::find($id);
    $user->options['n'] += $add;
    for ($i = 0; $i < 100; $i++) {
        $read = "{$user->options['n']} {$user->list[0]} $user->name";
    }
    $user->save();
    return trim($read);
});
