<?php
// A Laravel app with cookie sessions and an encrypted cast, whose folder is the current one. It has
// the recipe's provider if its files are there. From the command line, it only boots.
use Illuminate\Foundation\Application;
use Illuminate\Support\Facades\Crypt;
use Illuminate\Support\Facades\Route;

require 'Illuminate/autoload.php';
spl_autoload_register(fn ($class) => @include 'app/' . strtr(substr($class, 4), '\\', '/') . '.php');

class User extends Illuminate\Database\Eloquent\Model
{
    protected $casts = ['bio' => 'encrypted'];
}

class Gadget
{
    public function __wakeup()
    {
        touch('unserialized');
    }
}

// As an app of Laravel 8 has its own.
class EncryptCookies extends Illuminate\Cookie\Middleware\EncryptCookies
{
}

class Routes extends Illuminate\Support\ServiceProvider
{
    public function boot()
    {
        Route::middleware('web')->group(function () {
            Route::get('/login', fn () => session(['user' => 'alice']) ?? '');
            Route::match(['get', 'post'], '/', fn () => session('user', 'nobody'));
        });
        // What a user saves is what the thief then finds in the database.
        Route::post('/bio', fn () => tap(new User, fn ($user) => $user->bio = $_POST['text'])->getAttributes()['bio']);
        Route::post('/read-bio', fn () => rescue(fn () => (new User)->setRawAttributes(['bio' => $_POST['text']])->bio, 'refused', false));
        Route::get('/payload', fn () => Crypt::encrypt(['genuine']));
        Route::post('/read-payload', fn () => rescue(fn () => json_encode(decrypt($_POST['text'])), 'refused', false));
    }
}

class Kernel extends Illuminate\Foundation\Http\Kernel
{
    protected $middlewareGroups = ['web' => [
        EncryptCookies::class,
        Illuminate\Cookie\Middleware\AddQueuedCookiesToResponse::class,
        Illuminate\Session\Middleware\StartSession::class,
        Illuminate\Foundation\Http\Middleware\VerifyCsrfToken::class,
    ]];
}

$app = new Application(getcwd());
$app->useAppPath('app');
$app->singleton(Illuminate\Contracts\Debug\ExceptionHandler::class, Illuminate\Foundation\Exceptions\Handler::class);
$kernel = $app->make(Kernel::class);
if (PHP_SAPI === 'cli') {
    $app->instance('request', Illuminate\Http\Request::create('/'));
    $kernel->bootstrap();
    exit('booted');
}
$kernel->handle(Illuminate\Http\Request::capture())->send();
