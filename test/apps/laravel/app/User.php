<?php

namespace App;

use Illuminate\Database\Eloquent\Casts;

class User extends \Illuminate\Foundation\Auth\User
{
    public $timestamps = false;
    protected $guarded = [];
    protected $casts = ['bio' => 'encrypted', 'options' => Casts\AsEncryptedArrayObject::class,
        'list' => Casts\AsEncryptedCollection::class];
}
